// Puts fields on a back end, at a scale that f32 can hold.
import type { FloatArray, Vector, Workspace } from "../../../host/backend.ts";
import { InputError } from "../../../host/errors.ts";
import { product } from "../../../host/shape.ts";
import type { EngineCore } from "../../base/engine.ts";
import { isGpuBuffer } from "../../base/validation.ts";
import { dot, keepWhere } from "../../base/vectors.ts";
import { nearestPowerOfTwo } from "./equation.ts";
import { replaceFields } from "./field-walk.ts";
import { forEachValue, type Samples } from "./fields.ts";
import type { Nodes } from "./nodes.ts";

/** A vector of values over `unit`. `size` is the root mean square of the values themselves, or a bound on their effect. */
export interface Loaded {
  readonly vector: Vector;
  readonly unit: number;
  readonly size: number;
}

/** Their squares must fit into f64. */
const LARGEST_NORM = 1e100;
/**
 * The size that data are scaled to. The high modes of a smooth field are tiny, and from a size of 1 their squares
 * would be subnormal, which a CPU multiplies many times slower.
 */
export const WORKING_SIZE = 2 ** 16;
/** Values within this factor of 1 are taken to be of size 1. */
const PLAIN_RANGE = 1e3;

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
  for (let line = 0; line < nodes.lines; line++)
    squares += copyLine(samples.line(line), into, line * nodes.xs.length, factor);
  if (squares < LARGEST_NORM ** 2) return Math.sqrt(squares / nodes.length);
  forEachValue(samples, nodes, Number.isFinite);
  throw new InputError(`${samples.name}: its norm is above the limit of ${LARGEST_NORM}`);
}

/** For a field of order 1. */
export function placeField(space: Workspace, samples: Samples, nodes: Nodes, factor = 1): Vector {
  const vector = space.vector(nodes.length);
  space.write(vector, (into) => copyField(samples, nodes, into, factor));
  return vector;
}

/** `fill` writes values times a factor and returns their size, which is known only then; so it may be called twice. */
export function load(space: Workspace, length: number, fill: (into: FloatArray, factor: number) => number): Loaded {
  const vector = space.vector(length);
  let size = 0;
  space.write(vector, (into) => {
    size = fill(into, WORKING_SIZE);
  });
  if (size === 0 || (size < PLAIN_RANGE && size > 1 / PLAIN_RANGE)) return { vector, unit: 1 / WORKING_SIZE, size };
  const unit = nearestPowerOfTwo(size) / WORKING_SIZE;
  space.write(vector, (into) => fill(into, 1 / unit));
  return { vector, unit, size };
}

export async function normOf(space: Workspace, vector: Vector): Promise<number> {
  const square = space.scalar();
  await space.run(dot(space, square, vector, vector));
  await space.sync();
  return Math.sqrt(square.get());
}

/** Takes a field from a user's buffer without a readback of its values. It counts only where `mask` is nonzero. */
export async function loadBuffer(
  space: Workspace,
  buffer: GPUBuffer,
  name: string,
  nodes: Nodes,
  mask?: Vector,
): Promise<Loaded> {
  const given = space.borrow(buffer, name);
  const [levelLength, fullLength] = [product(nodes.spaceShape), product(nodes.fullShape)];
  if (given.length !== fullLength && given.length !== levelLength) {
    throw new InputError(
      `${name}: the buffer holds ${given.length} floats, but the grid needs ${fullLength} ([${nodes.fullShape.join(", ")}])`,
    );
  }
  const vector = space.vector(nodes.length);
  const givenLevels = given.length / levelLength;
  const from = {
    vector: given,
    shape: [givenLevels, ...nodes.spaceShape],
    offset: [0, ...nodes.shape.map(() => nodes.margin)],
  };
  const copies = Array.from({ length: nodes.levels / givenLevels }, (_, level) => {
    const to = { vector, shape: [nodes.levels, ...nodes.shape], offset: [level, ...nodes.shape.map(() => 0)] };
    return space.copy({ from, to, extent: [givenLevels, ...nodes.shape] });
  });
  await space.run([copies, mask && keepWhere(space, vector, mask)]);
  const size = (await normOf(space, vector)) / Math.sqrt(nodes.length);
  if (!(size < 1e15)) throw new InputError(`${name}: the buffer holds NaN, an infinity or values above 1e15`);
  return { vector, unit: 1, size };
}

/** A description with its buffers read back into arrays, except the fields named in `keep`. */
export function withBuffersRead<T extends object>(
  description: T,
  engine: EngineCore,
  keep: readonly string[] = [],
  lists: readonly string[] = [],
): Promise<T> {
  return replaceFields(
    description,
    (field, name) => (isGpuBuffer(field) && !keep.includes(name) ? engine.readBuffer(field, name) : field),
    lists,
  );
}
