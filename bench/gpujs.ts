// The five-point stencil and conjugate gradients on gpu.js, as fused pipelines. It works in Node and in a page.
// gpu.js compiles these functions from their text, so they stay plain and capture nothing.
import type { GPU } from "gpu.js";

type Rows = Float32Array[];
interface Thread {
  readonly thread: { readonly x: number; readonly y: number };
  readonly constants: { readonly side: number };
}
/** Takes rows, and resolves to rows. */
export type Pipeline = ((input: Rows) => Promise<Rows>) & { readonly executorKind: string };

/** On a square with zeros outside. */
function stencil(this: Thread, u: Rows): number {
  const x = this.thread.x;
  const y = this.thread.y;
  let sum = 4 * u[y][x];
  if (x > 0) sum -= u[y][x - 1];
  if (x < this.constants.side - 1) sum -= u[y][x + 1];
  if (y > 0) sum -= u[y - 1][x];
  if (y < this.constants.side - 1) sum -= u[y + 1][x];
  return sum * 0.125;
}

function columnProducts(this: Thread, a: Rows, b: Rows): number {
  let sum = 0;
  for (let y = 0; y < this.constants.side; y++) sum += a[y][this.thread.x] * b[y][this.thread.x];
  return sum;
}

function total(this: Thread, values: Float32Array): number {
  let sum = 0;
  for (let x = 0; x < this.constants.side; x++) sum += values[x];
  return sum;
}

function addMultiple(this: Thread, a: Rows, b: Rows, top: Float32Array, bottom: Float32Array): number {
  return a[this.thread.y][this.thread.x] + (top[0] / bottom[0]) * b[this.thread.y][this.thread.x];
}

function subtractMultiple(this: Thread, a: Rows, b: Rows, top: Float32Array, bottom: Float32Array): number {
  return a[this.thread.y][this.thread.x] - (top[0] / bottom[0]) * b[this.thread.y][this.thread.x];
}

function zero(): number {
  return 0;
}

function tools(
  gpu: GPU,
  side: number,
): {
  kernel(body: unknown, output?: number[]): (...args: unknown[]) => unknown;
  pipeline(plan: (input: unknown) => unknown): Pipeline;
} {
  return {
    kernel: (body, output = [side, side]) =>
      gpu.createKernel(body as never, { output, constants: { side }, loopMaxIterations: side }) as never,
    pipeline: (plan) => (gpu as unknown as { createPipeline(plan: unknown): Pipeline }).createPipeline(plan),
  };
}

/** Applies an eighth of the stencil, whose norm is just below 1, `sweeps` times. */
export function stencilPipeline(gpu: GPU, side: number, sweeps: number): Pipeline {
  const { kernel, pipeline } = tools(gpu, side);
  const apply = kernel(stencil);
  return pipeline((input) => Array.from({ length: sweeps }).reduce((u) => apply(u), input));
}

/** A pipeline has no stopping test, so it is told the number of iterations. */
export function conjugateGradientPipeline(gpu: GPU, side: number, iterations: number): Pipeline {
  const { kernel, pipeline } = tools(gpu, side);
  const [apply, add, subtract, zeros] = [stencil, addMultiple, subtractMultiple, zero].map((body) => kernel(body));
  const [products, sum] = [kernel(columnProducts, [side]), kernel(total, [1])];
  return pipeline((input) => {
    let [solution, residual, direction, square] = [zeros(), input, input, sum(products(input, input))];
    for (let count = 0; count < iterations; count++) {
      const applied = apply(direction);
      const energy = sum(products(direction, applied));
      solution = add(solution, direction, square, energy);
      residual = subtract(residual, applied, square, energy);
      const next = sum(products(residual, residual));
      direction = add(residual, direction, next, square);
      square = next;
    }
    return solution;
  });
}

export function toRows(values: Float32Array, side: number): Rows {
  return Array.from({ length: side }, (_, y) => values.subarray(y * side, (y + 1) * side));
}

export function fromRows(rows: Rows): Float32Array {
  const values = new Float32Array(rows.length * rows[0].length);
  for (const [y, row] of rows.entries()) values.set(row, y * row.length);
  return values;
}
