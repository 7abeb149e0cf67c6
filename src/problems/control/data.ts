// Puts a control problem's fields on a back end, scaled so that the state and the control are of order 1.
import { constant, type FloatArray, type Program, type Vector, type Workspace } from "../../../host/backend.ts";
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

/** Their squares must fit into f64. */
const LARGEST_NORM = 1e100;
/** Values within this factor of 1 go into f32 as they are. */
const PLAIN_RANGE = 1e15;

/**
 * Returns the sum of the squares. A plain loop beats `set` on shared memory, and two sums beat one, which would wait
 * on its own additions.
 */
function copyLine(values: Float64Array, into: FloatArray, at: number, factor: number): number {
  const last = values.length - 1;
  let even = last % 2 === 0 ? values[last] * values[last] : 0;
  let odd = 0;
  for (let i = 0; i < last; i += 2) {
    const first = values[i];
    const second = values[i + 1];
    into[at + i] = first * factor;
    into[at + i + 1] = second * factor;
    even += first * first;
    odd += second * second;
  }
  into[at + last] = values[last] * factor;
  return even + odd;
}

/** Copies a field times `factor` into the first lines of an array, and returns the field's root mean square. */
export function copyField(samples: Samples, nodes: Nodes, into: FloatArray, factor: number): number {
  let squares = 0;
  for (let line = 0; line < nodes.lines; line++) {
    const values = samples.line(line);
    squares += copyLine(values, into, line * values.length, factor);
    if (squares < LARGEST_NORM ** 2) continue;
    if (!values.every(Number.isFinite)) refuseLine(samples, values, line, nodes, (value) => !Number.isFinite(value));
    throw new InputError(`${samples.name}: its norm is above the limit of ${LARGEST_NORM}`);
  }
  return Math.sqrt(squares / (nodes.lines * nodes.xs.length));
}

/**
 * A vector of values over `unit`. `fill` writes them times a factor and returns their size, which is known only
 * then; so it is called a second time if they do not fit into f32.
 */
function load(
  space: Workspace,
  length: number,
  fill: (into: FloatArray, factor: number) => number,
): { vector: Vector; unit: number; size: number } {
  const vector = space.vector(length);
  let size = 0;
  space.write(vector, (into) => {
    size = fill(into, 1);
  });
  if (size === 0 || (size < PLAIN_RANGE && size > 1 / PLAIN_RANGE)) return { vector, unit: 1, size };
  const unit = nearestPowerOfTwo(size);
  space.write(vector, (into) => fill(into, 1 / unit));
  return { vector, unit, size };
}

/** Writes the right-hand side of the scaled equation, times rateUnit. Returns a bound on the root mean square of its state. */
function fillSource(
  { source, initial, nodes, system, rateUnit }: ControlModel,
  into: FloatArray,
  factor: number,
): number {
  const { normBound, memory } = modalBounds(system);
  let size = source ? copyField(source, nodes, into, factor) * normBound : 0;
  if (!source) into.fill(0);
  if (initial) {
    // The initial state enters the first backward Euler step as the source inertia·y₀, and lasts for `memory` levels.
    const first = new Float64Array(nodes.linesPerLevel * nodes.xs.length);
    const rms = copyField(initial, new Nodes(nodes.mesh), first, factor * system.inertia * rateUnit);
    for (let i = 0; i < first.length; i++) into[i] += first[i];
    size += rms * rateUnit * Math.sqrt(memory / system.levels) * Math.max(1, memory / system.levels);
  }
  return size;
}

export async function loadData(space: Workspace, model: ControlModel): Promise<ControlData> {
  const { nodes, system, rateUnit, volume } = model;
  const length = nodes.lines * nodes.xs.length;
  const target = load(space, length, (into, factor) => copyField(model.target, nodes, into, factor));
  const source =
    (model.source || model.initial) && load(space, length, (into, factor) => fillSource(model, into, factor));

  const freeSize = (source?.size ?? 0) / rateUnit;
  const image = nearestPowerOfTwo(Math.max(target.size, freeSize, model.bounds.forced / rateUnit) || 1);
  const units = { image, primal: image * rateUnit, volume };
  const inSineBasis = ({ vector, unit, size }: typeof target, wanted: number): Program =>
    size > 0 ? [multiply(space, vector, vector, unit / wanted), sineBasis(space, system, vector, vector)] : undefined;
  const [goal, freeState] = [target.vector, source?.vector];
  await space.run([
    inSineBasis(target, image),
    source && [
      inSineBasis(source, units.primal),
      modalSolver(space, system)(source.vector, source.vector, false),
      combine(space, goal, constant(1), goal, constant(-1), source.vector),
    ],
  ]);
  return { units, freeState, goal, cancelledNorm: (Math.sqrt(length) * freeSize) / image };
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
