// Vector arithmetic as programs. An output may be one of the inputs.
import {
  constant,
  type MapCall,
  type Operand,
  type Program,
  type Scalar,
  type Vector,
  type Workspace,
} from "../../host/backend.ts";
import source from "../../shaders/maps/vectors.wgsl";

export type MapBinder = (entry: string, parameters: MapCall["parameters"], outputs: MapCall["outputs"]) => Program;

/** Binds the functions of one WGSL source. */
export function mapsOf(space: Workspace, from: string, links?: MapCall["links"]): MapBinder {
  return (entry, parameters, outputs) => space.map({ source: from, entry, parameters, outputs, links });
}

/** output = a·x + b·y */
export function combine(
  space: Workspace,
  output: Vector | Scalar,
  a: Operand,
  x: Operand,
  b: Operand,
  y: Operand,
): Program {
  return space.map({ source, entry: "combination", parameters: { a, x, b, y }, outputs: { result: output } });
}

/** output = x·y, entry by entry */
export function multiply(space: Workspace, output: Vector | Scalar, x: Operand, y: Operand): Program {
  return space.map({ source, entry: "product", parameters: { x, y }, outputs: { result: output } });
}

export function assign(space: Workspace, output: Vector | Scalar, x: Operand): Program {
  return multiply(space, output, x, constant(1));
}

export function dot(space: Workspace, sum: Scalar, x: Operand, y: Operand): Program {
  return space.map({ source, entry: "product", parameters: { x, y }, outputs: { result: { sum } } });
}

/** Sets x to 0 wherever the mask is 0, whatever it held there. */
export function keepWhere(space: Workspace, x: Vector, mask: Vector): Program {
  return space.map({ source, entry: "kept", parameters: { x, mask }, outputs: { result: x } });
}

/** Sets `most` to the largest entry of x, and `place` to the first index that has it. `indices` holds 0, 1, 2 and so on. */
export function argmax(space: Workspace, x: Vector, indices: Vector, most: Scalar, place: Scalar): Program {
  return [
    space.map({ source, entry: "product", parameters: { x, y: constant(1) }, outputs: { result: { max: most } } }),
    space.map({
      source,
      entry: "negatedPlace",
      parameters: { x, most, index: indices },
      outputs: { result: { max: place } },
    }),
    multiply(space, place, place, constant(-1)),
  ];
}
