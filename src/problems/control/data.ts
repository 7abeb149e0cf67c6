// Puts a control problem's fields on a back end, scaled so that the state and the control are of order 1.
import { constant, type FloatArray, type Vector, type Workspace } from "../../../host/backend.ts";
import { InputError } from "../../../host/errors.ts";
import { combine, multiply } from "../../base/vectors.ts";
import { representableBound } from "../../functionals/bind.ts";
import { modalBounds, modalSolver, sineBasis } from "../../operators/modal.ts";
import type { Units } from "../../solvers/composite.ts";
import { refuseLine, type Samples } from "./fields.ts";
import { type ControlModel, nearestPowerOfTwo } from "./model.ts";
import { Nodes } from "./nodes.ts";

export interface ControlData {
  readonly units: Units;
  /** In the sine basis: the state without any control, if it is not zero, and what is left for the control to do. */
  readonly freeState?: Vector;
  readonly goal: Vector;
  readonly cancelledNorm: number;
}

/** A field in a vector that holds its values over `unit`. `rms` is the root mean square of the values themselves. */
interface Loaded {
  readonly vector: Vector;
  readonly unit: number;
  readonly rms: number;
}

/** Their squares must fit into f64. */
const LARGEST_VALUE = 1e100;
/** Values within this factor of 1 go into f32 as they are. */
const PLAIN_RANGE = 1e15;

function copyLine(values: Float64Array, into: FloatArray, at: number, factor: number): number {
  let squares = 0;
  for (let i = 0; i < values.length; i++) {
    into[at + i] = values[i] * factor;
    squares += values[i] * values[i];
  }
  return squares;
}

/** Fills the first lines of a vector with a field times `factor`, and returns the field's root mean square. */
export function writeField(space: Workspace, vector: Vector, samples: Samples, nodes: Nodes, factor: number): number {
  let squares = 0;
  space.write(vector, (into) => {
    for (let line = 0; line < nodes.lines; line++) {
      const values = samples.line(line);
      squares += copyLine(values, into, line * values.length, factor);
      if (squares < LARGEST_VALUE ** 2) continue;
      if (!values.every(Number.isFinite)) refuseLine(samples, values, line, nodes, (value) => !Number.isFinite(value));
      throw new InputError(`${samples.name}: its norm is above the limit of ${LARGEST_VALUE}`);
    }
  });
  return Math.sqrt(squares / (nodes.lines * nodes.xs.length));
}

/** A field's size is known only once it has been read, so it is read twice if it does not fit into f32. */
function load(space: Workspace, samples: Samples, nodes: Nodes, length: number): Loaded {
  const vector = space.vector(length);
  const rms = writeField(space, vector, samples, nodes, 1);
  if (rms === 0 || (rms < PLAIN_RANGE && rms > 1 / PLAIN_RANGE)) return { vector, unit: 1, rms };
  const unit = nearestPowerOfTwo(rms);
  writeField(space, vector, samples, nodes, 1 / unit);
  return { vector, unit, rms };
}

export async function loadData(space: Workspace, model: ControlModel): Promise<ControlData> {
  const { nodes, system, rateUnit, volume } = model;
  const length = nodes.lines * nodes.xs.length;
  const target = load(space, model.target, nodes, length);
  const source = model.source && load(space, model.source, nodes, length);
  // The initial state enters the first backward Euler step as the source inertia·y₀.
  const initial =
    model.initial && load(space, model.initial, new Nodes(nodes.mesh), nodes.linesPerLevel * nodes.xs.length);

  const { normBound, memory } = modalBounds(system);
  const lasting = Math.sqrt(memory / system.levels) * Math.max(1, memory / system.levels);
  const freeRms = ((source?.rms ?? 0) * normBound) / rateUnit + (initial?.rms ?? 0) * lasting;
  const image = nearestPowerOfTwo(Math.max(target.rms, freeRms, model.bounds.forced / rateUnit) || 1);
  const units = { image, primal: image * rateUnit, volume };
  const factorOf = ({ unit, rms }: Loaded, wanted: number): number => (rms === 0 ? 0 : unit / wanted);
  const goal = target.vector;
  await space.run([multiply(space, goal, goal, factorOf(target, image)), sineBasis(space, system, goal, goal)]);
  if (!source && !initial) return { units, goal, cancelledNorm: 0 };

  const freeState = space.vector(length);
  const firstLevel = { shape: [initial?.vector.length ?? 0], extent: [initial?.vector.length ?? 0] };
  await space.run([
    initial && [
      multiply(space, initial.vector, initial.vector, factorOf(initial, image) * system.inertia),
      space.copy({
        from: { vector: initial.vector, ...firstLevel },
        to: { vector: freeState, shape: [length] },
        ...firstLevel,
      }),
    ],
    source && combine(space, freeState, constant(1), freeState, factorOf(source, units.primal), source.vector),
    sineBasis(space, system, freeState, freeState),
    modalSolver(space, system)(freeState, freeState, false),
    combine(space, goal, constant(1), goal, constant(-1), freeState),
  ]);
  return { units, freeState, goal, cancelledNorm: (Math.sqrt(length) * freeRms) / image };
}

/** A bound over `unit`. On a coarser grid, each node takes the value of the nearest fine one. */
export function loadBound(
  space: Workspace,
  model: ControlModel,
  side: "lower" | "upper",
  unit: number,
  shape: readonly number[],
): Vector | number | undefined {
  const samples = model.bounds[side];
  if (!samples) return undefined;
  if (samples.constant !== undefined) return samples.constant / unit;

  const fineShape = [model.system.levels, ...model.nodes.mesh.shape];
  const picks = shape.map((length, axis) =>
    Array.from({ length }, (_, k) => Math.round(((k + 1) * (fineShape[axis] + 1)) / (length + 1)) - 1),
  );
  const columns = picks.pop() as number[];
  const lines = picks.reduce(
    (outer, indices, axis) => outer.flatMap((line) => indices.map((k) => line * fineShape[axis] + k)),
    [0],
  );
  const vector = space.vector(lines.length * columns.length);
  space.write(vector, (into) => {
    lines.forEach((line, index) => {
      const values = samples.line(line);
      for (let i = 0; i < columns.length; i++) {
        into[index * columns.length + i] = representableBound(values[columns[i]] / unit, side, space);
      }
    });
  });
  return vector;
}
