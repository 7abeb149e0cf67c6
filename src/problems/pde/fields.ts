// Turns each kind of field into lines of values on the solver's nodes. Nothing the size of the grid is kept.
import { InputError } from "../../../host/errors.ts";
import { product } from "../../../host/shape.ts";
import { isGpuBuffer, quote } from "../../base/validation.ts";
import { parseFormula } from "../../formats/formula.ts";
import { formulaRows } from "../../formats/formula-rows.ts";
import type { Field, ShapedArray } from "./description.ts";
import type { Nodes } from "./nodes.ts";

export interface Samples {
  readonly name: string;
  /** Set if the field is the same everywhere. */
  readonly constant?: number;
  /** A line's values, unchecked, in an array that the next call may reuse. */
  line(index: number): Float64Array;
}

function placeOf(index: number, shape: readonly number[]): number[] {
  return shape.map((length, axis) => Math.floor(index / product(shape.slice(axis + 1))) % length);
}

/** An array's entries that no line covers. The rest are checked as they are read. */
function checkBoundary(
  name: string,
  data: ArrayLike<number>,
  shape: readonly number[],
  nodes: Nodes,
  hasTimeAxis: boolean,
): void {
  const lines = hasTimeAxis ? nodes.lines : nodes.linesPerLevel;
  for (let line = 0, index = 0; line <= lines; line++, index += nodes.xs.length) {
    for (const end = line < lines ? nodes.offset(line) : data.length; index < end; index++) {
      const value = data[index];
      if (typeof value !== "number" || Number.isNaN(value))
        throw new InputError(`${name}: is ${quote(value)} at index [${placeOf(index, shape).join(", ")}]`);
    }
  }
}

function arrayLines(
  field: ArrayLike<number> | ShapedArray,
  name: string,
  nodes: Nodes,
  masked: boolean,
): Samples["line"] {
  const { shape, data } = "data" in field ? field : { shape: undefined, data: field };
  const allowed = nodes.time ? [nodes.fullShape, nodes.spaceShape] : [nodes.spaceShape];
  const match = allowed.find((wanted) => (shape ? `${shape}` === `${wanted}` : data.length === product(wanted)));
  if (!match) {
    const found = shape ? `the shape [${shape.join(", ")}]` : `${data.length} entries`;
    const needed = allowed.map((wanted) => `[${wanted.join(", ")}]`).join(" or ");
    throw new InputError(
      `${name}: has ${found}, but the grid needs ${needed} (all nodes, in the order ${nodes.variables.toReversed().join(", ")})`,
    );
  }
  if (data.length !== product(match))
    throw new InputError(`${name}: has ${data.length} entries, but its shape needs ${product(match)}`);
  const hasTimeAxis = match.length > nodes.spaceShape.length;
  if (!masked) checkBoundary(name, data, match, nodes, hasTimeAxis);

  const values = new Float64Array(nodes.xs.length);
  return (line) => {
    const start = nodes.offset(line, hasTimeAxis);
    if (data instanceof Float64Array) return data.subarray(start, start + values.length);
    if (ArrayBuffer.isView(data)) values.set((data as Float32Array).subarray(start, start + values.length));
    else
      for (let i = 0; i < values.length; i++)
        values[i] = typeof data[start + i] === "number" ? data[start + i] : Number.NaN;
    return values;
  };
}

/** With `mask`, the field is 0 wherever the mask is, and may be undefined there. */
export function sampleField(field: Field, name: string, nodes: Nodes, mask?: Samples): Samples {
  const samples = sampleEverywhere(field, name, nodes, mask !== undefined);
  return mask && samples.constant !== 0 ? byLines(samples, mask, maskLine) : samples;
}

type LineRule = (a: Float64Array, b: Float64Array, into: Float64Array, line: number) => void;

function byLines(a: Samples, b: Samples, rule: LineRule): Samples {
  let values: Float64Array | undefined;
  const line = (index: number): Float64Array => {
    const first = a.line(index);
    values ??= new Float64Array(first.length);
    rule(first, b.line(index), values, index);
    return values;
  };
  return { name: a.name, line };
}

const maskLine: LineRule = (values, mask, into) => {
  for (let i = 0; i < into.length; i++) into[i] = mask[i] === 0 ? 0 : values[i];
};

export function timesWeights(samples: Samples, weights: Samples): Samples {
  return byLines(samples, weights, (values, factors, into) => {
    for (let i = 0; i < into.length; i++) into[i] = values[i] * factors[i];
  });
}

/** Combines two fields node by node. The result has the name of the first. */
export function zipSamples(a: Samples, b: Samples, rule: (a: number, b: number, line: number) => number): Samples {
  return byLines(a, b, (first, second, into, line) => {
    for (let i = 0; i < into.length; i++) into[i] = rule(first[i], second[i], line);
  });
}

/** One level of a solver's array, as a field that holds at all times. */
export function levelSamples(level: Float64Array, name: string, nodes: Nodes): Samples {
  const { length } = nodes.xs;
  return { name, line: (index) => level.subarray((index * length) % level.length).subarray(0, length) };
}

/** 1 where the field and `within` are both nonzero, else 0. */
export function sampleMask(field: Field, name: string, nodes: Nodes, within?: Samples): Samples {
  const given = sampleField(field, name, nodes, within);
  let count = 0;
  forEachValue(given, nodes, (value) => {
    if (value !== 0) count++;
    return !Number.isNaN(value);
  });
  if (count === 0) throw new InputError(`${name}: is 0 at every node where it could act`);
  return zipSamples(given, given, (value) => Number(value !== 0));
}

function sampleEverywhere(field: Field, name: string, nodes: Nodes, masked: boolean): Samples {
  if (typeof field === "object") {
    if (isGpuBuffer(field)) throw new InputError(`${name}: is a GPUBuffer, which needs an engine made with its device`);
    if ("file" in field)
      throw new InputError(`${name}: names a file; read the problem with loadProblem from "proxgpu/files"`);
    return { name, line: arrayLines(field, name, nodes, masked) };
  }
  const { xs } = nodes;
  const values = new Float64Array(xs.length);
  if (typeof field === "function") {
    const line = (index: number): Float64Array => {
      const { y, z, t } = nodes.position(index);
      for (let i = 0; i < xs.length; i++) values[i] = field(xs[i], y, z, t);
      return values;
    };
    return { name, line };
  }
  const rows = typeof field === "number" ? field : formulaRows(parseFormula(field, name, nodes.variables), xs);
  if (typeof rows !== "number") return { name, line: (index) => rows(nodes.position(index)) };
  if (Number.isNaN(rows)) throw new InputError(`${name}: is NaN`);
  values.fill(rows);
  return { name, constant: rows, line: () => values };
}

/** Visits all values in order, and throws for the first that `accept` refuses. */
export function forEachValue(
  samples: Samples,
  nodes: Nodes,
  accept: (value: number, index: number) => boolean,
  demand = "",
): void {
  for (let line = 0, index = 0; line < nodes.lines; line++) {
    const values = samples.line(line);
    for (let i = 0; i < values.length; i++, index++) {
      if (!accept(values[i], index))
        throw new InputError(`${samples.name}: is ${values[i]} at ${nodes.describe(index)}${demand}`);
    }
  }
}

/** A field as a solver's array in f64, which must be finite. */
export function finiteArray(samples: Samples, nodes: Nodes): Float64Array {
  const array = new Float64Array(nodes.length);
  forEachValue(samples, nodes, (value, index) => {
    array[index] = value;
    return Number.isFinite(value);
  });
  return array;
}

/** A field as a user's array, with zeros on the nodes that the solver leaves out. */
export function toArray(samples: Samples, nodes: Nodes): Float64Array {
  const array = new Float64Array(product(nodes.fullShape));
  for (let line = 0; line < nodes.lines; line++) array.set(samples.line(line), nodes.offset(line));
  return array;
}
