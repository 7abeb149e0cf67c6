// The one interface between the mathematics (src/) and the machines (host/cpu, host/webgpu).
// Work is described first, as a Program bound to its vectors, and then run any number of times.
// Describing may allocate and compile; running does neither.
import type { Operand, Scalar, Vector } from "./operands.ts";

export * from "./operands.ts";

export type Precision = "f32" | "f64";
export type BackendName = "cpu" | "webgpu";
export type FloatArray = Float32Array | Float64Array;

/** Half the spacing of the floats at 1. */
export const UNIT_ROUNDOFF: Readonly<Record<Precision, number>> = { f32: 2 ** -24, f64: 2 ** -53 };

/** An array of whole numbers in a back end's memory. */
export interface Indices {
  readonly kind: "indices";
}

/** Where a result of a pointwise map goes. A bare Scalar is for maps that touch no vector. */
export type Destination = Vector | Scalar | { readonly sum: Scalar } | { readonly max: Scalar };

/**
 * Pointwise WGSL with its free parameters bound. A function of the link `f` is called as `f_name`, and
 * takes the arguments that the call leaves out from `parameters`, by name. `f_name_derivative` is its
 * derivative in its first argument. A list of operands is a `vecNf` or an `array<f32, N>`.
 */
export interface Link {
  readonly source: string;
  readonly parameters: Readonly<Record<string, Operand | readonly Operand[]>>;
  readonly links?: Readonly<Record<string, Link>>;
}

/** One fused pass: the function `entry` is applied at each index. All reads at an index precede its writes. */
export interface MapCall extends Link {
  readonly entry: string;
  /**
   * By member of the returned struct, or `result` if it is none. A list takes the first components of a vector. What is
   * left out is not computed.
   */
  readonly outputs: Readonly<Record<string, Destination | readonly Destination[] | undefined>>;
}

/** Work on each line along one axis of a C-order array. */
export interface Lines {
  readonly input: Vector;
  readonly output: Vector;
  /** Of the input. */
  readonly shape: readonly number[];
  readonly axis: number;
}

/**
 * An orthonormal transform: DST-I, DCT-II, or the DFT, whose vectors hold an array of real parts and then one of
 * imaginary parts. Input and output may be one vector.
 */
export interface TransformCall extends Lines {
  readonly kind: "sine" | "cosine" | "fourier";
  readonly inverse?: boolean;
}

/** Compressed sparse rows on the host: row i has the entries from starts[i] up to starts[i + 1]. */
export interface SparseMatrix {
  readonly rows: number;
  readonly width: number;
  readonly starts: Uint32Array;
  readonly columns: Uint32Array;
  readonly values: Float64Array;
}

/** Multiplies each line by a matrix, and so may change its length. Not in place. */
export interface AlongAxisCall extends Lines {
  readonly matrix: SparseMatrix;
}

/**
 * Parallel-beam projections from [slice][row][column] to [slice][view][bin], or `backwards` their transpose. A pixel lies
 * at s = origin + across·column + down·row on the detector, and adds max(0, 1 − |bin − s|/width)/width of its value to a
 * bin, with width = max(|across|, |down|). That is linear interpolation along the rays (Joseph, 1982).
 */
export interface RadonCall {
  readonly input: Vector;
  readonly output: Vector;
  readonly rows: number;
  readonly columns: number;
  readonly bins: number;
  /** Per view: across, down, origin and 1/width. */
  readonly views: Float64Array;
  readonly backwards: boolean;
}

/** output = diagonal·input + Σ weights[axis]·(2·input − both neighbours), with zeros outside. Not in place. */
export interface StencilCall {
  readonly input: Vector;
  readonly output: Vector;
  /** One to three axes, slowest first. */
  readonly shape: readonly number[];
  readonly weights: readonly number[];
  readonly diagonal: number;
}

/**
 * For each row and column, with rate = rowRates[row] + columnRates[column] and y = 0 before the first level:
 * y ← y + (input − rate·y) / (inertia + rate), level by level. Arrays are [level][row][column]. May be in place.
 */
export interface RecurrenceCall {
  readonly input: Vector;
  readonly output: Vector;
  readonly rowRates: Vector;
  readonly columnRates: Vector;
  readonly inertia: number;
  /** Go from the last level to the first. */
  readonly reverse: boolean;
}

/** (A·x)ᵢ = leakᵢ·xᵢ + Σ link·(xᵢ − x of the neighbour), on one to three axes. */
export interface DeviceNetwork {
  readonly shape: readonly number[];
  /** Per axis: the conductance from each node to the next, which must be 0 for the last. */
  readonly links: readonly Vector[];
  readonly leak: Vector;
  /** One over A's diagonal, or 0 at a node that is no unknown. Only a Jacobi step needs it. */
  readonly inverseDiagonal?: Vector;
}

/**
 * output = A·input; with `rightSide`, the residual rightSide − A·input; with `weight` too, the Jacobi step
 * input + weight·inverseDiagonal·residual, which is 0 where inverseDiagonal is. Not in place.
 */
export interface NetworkCall {
  readonly network: DeviceNetwork;
  readonly input: Vector;
  readonly output: Vector;
  readonly rightSide?: Vector;
  readonly weight?: number;
}

/** A coarse node stands for two fine ones along each halved axis. Sets it to their sum, or adds it to each of them. */
export interface TransferCall {
  readonly fine: Vector;
  readonly coarse: Vector;
  /** Of the fine grid. */
  readonly shape: readonly number[];
  readonly halved: readonly boolean[];
  readonly toCoarse: boolean;
}

/** Compressed sparse rows: row i has the entries from starts[i] up to starts[i + 1]. */
export interface DeviceMatrix {
  readonly rows: number;
  readonly starts: Indices;
  readonly columns: Indices;
  readonly values: Vector;
}

/** output[first + i] = addend[first + i] + (matrix·input)ᵢ. The rest of output stays. Any of the vectors may be one, if no row reads an entry that a row writes. */
export interface SparseCall {
  readonly matrix: DeviceMatrix;
  readonly input: Vector;
  readonly output: Vector;
  readonly addend?: Vector;
  readonly first?: number;
}

/** A matrix in C order, or its transpose, times each of the vectors that lie in a row in `input`. Not in place. */
export interface DenseCall {
  readonly matrix: Vector;
  readonly rows: number;
  readonly transposed: boolean;
  readonly input: Vector;
  readonly output: Vector;
}

/**
 * A map that is affine on each of several polyhedra, at every node of an array [component][node]. An affine function of
 * q is stored as its gradient, then its value at 0. A node takes the first region whose tests are all 0 or less, or
 * else the one whose largest test is least.
 */
export interface PiecewiseCall {
  readonly input: Vector;
  readonly output: Vector;
  /** Of the input: 1 to 4. */
  readonly components: number;
  readonly regions: number;
  /** Region r has the affine functions from starts[r] up to starts[r + 1] in `tests`. */
  readonly starts: Indices;
  readonly tests: Vector;
  /** Per region, one affine function for each component of the output. */
  readonly pieces: Vector;
}

/**
 * C·(point − T)⁻¹·B + D at each of a multiple of 4 points, for a complex system whose T is upper triangular. `system` is
 * [T B; C D] with the two parts of each entry side by side, `points` is [part][point], and the output
 * [row][column][part][point].
 */
export interface ResponseCall {
  readonly system: Vector;
  readonly states: number;
  readonly columns: number;
  readonly points: Vector;
  readonly output: Vector;
}

/**
 * Of matrices laid out as a ResponseCall's output: the largest singular values, and after them the right singular vectors
 * as [column][part][point]. The Gram matrix is squared until its rank is 1.
 */
export interface TopSingularCall {
  readonly input: Vector;
  readonly rows: number;
  readonly columns: number;
  readonly output: Vector;
}

/** A corner of a C-order array of up to four axes. */
export interface Block {
  readonly vector: Vector;
  readonly shape: readonly number[];
  readonly offset?: readonly number[];
}

/** Copies `extent` entries per axis between two distinct vectors. Along a slower axis of length 1, `from` is repeated. */
export interface CopyCall {
  readonly from: Block;
  readonly to: Block;
  readonly extent: readonly number[];
}

/** A kernel bound to its arguments. Only the back end that made it can look inside. */
export interface Dispatch {
  readonly kind: "dispatch";
}

/** Runs `body` until the scalar `until` is nonzero, testing first, and at most `limit` times. */
export interface Loop {
  readonly kind: "loop";
  readonly body: Program;
  readonly until: Scalar;
  readonly limit: number;
  /** Cutting it short costs progress but leaves what follows it sound. */
  readonly optional: boolean;
}

/** Asked between the iterations of a long loop whether to end it. */
export type Interrupt = (loop: Loop) => boolean;

/** Runs on the host, once the work before it is queued. It may read and write vectors. */
export interface HostCall {
  readonly kind: "host";
  run(): Promise<void>;
}

/** A user's WGSL: output[i] = entry(i), where the function may read `input` and the named arrays. WebGPU only. */
export interface ShaderCall {
  readonly source: string;
  readonly entry: string;
  readonly input: Vector;
  readonly output: Vector;
  readonly arrays: Readonly<Record<string, Vector>>;
}

export type Step = Dispatch | Loop | HostCall;
export type Program = Step | undefined | readonly Program[];

/** Loops up to this limit always run to their end: they are neither interrupted nor watched by the host. */
export const SHORT_LOOP = 32;

/** Owns vectors, scalars and programs, and frees them together. */
export interface Workspace {
  readonly backend: BackendName;
  readonly precision: Precision;

  /** Filled with zeros. */
  vector(length: number): Vector;
  scalar(value?: number): Scalar;
  indices(values: Uint32Array): Indices;
  /** `fill` must set every entry, and must not keep the array. */
  write(vector: Vector, fill: (values: FloatArray) => void): void;
  /** `use` must not keep the array. */
  read<T>(vector: Vector, use: (values: FloatArray) => T): Promise<T>;
  /** Calls `use` for each part in order, while other threads run `beside`, which must not write the vector. */
  readParts(
    vector: Vector,
    parts: number,
    use: (values: FloatArray, part: number) => void,
    beside?: Program,
  ): Promise<void>;

  map(call: MapCall): Program;
  transform(call: TransformCall): Program;
  alongAxis(call: AlongAxisCall): Program;
  radon(call: RadonCall): Program;
  stencil(call: StencilCall): Program;
  recurrence(call: RecurrenceCall): Program;
  network(call: NetworkCall): Program;
  transfer(call: TransferCall): Program;
  sparse(call: SparseCall): Program;
  dense(call: DenseCall): Program;
  piecewise(call: PiecewiseCall): Program;
  response(call: ResponseCall): Program;
  topSingular(call: TopSingularCall): Program;
  copy(call: CopyCall): Program;
  shader(call: ShaderCall): Program;
  loop(body: Program, until: Scalar, limit: number, optional?: boolean): Program;

  /** Queues a program; the device may still be busy when this resolves. Long loops end early on `interrupted`. */
  run(program: Program, interrupted?: Interrupt): Promise<void>;
  /** Waits for the device and fetches all scalars in one readback. */
  sync(): Promise<void>;

  /** Encodes a program for the caller to submit. Loops are cut off at SHORT_LOOP iterations. WebGPU only. */
  record(program: Program, encoder: GPUCommandEncoder): void;
  /** A caller's buffer as a vector, to be read by `copy` alone. `name` is its field. WebGPU only. */
  borrow(buffer: GPUBuffer, name: string): Vector;
  /** A vector's buffer, for the caller to bind. WebGPU only. */
  lend(vector: Vector): GPUBuffer;

  /** An f32 workspace that ends with this one and whose programs this one can run. In f32 that is this one itself. */
  narrowed(): Workspace;
  /**
   * Has `work`, bound in the narrowed workspace, turn an input into an output in f32. In f64 both are converted on
   * the way.
   */
  inF32(input: Vector, output: Vector, work: (space: Workspace, input: Vector, output: Vector) => Program): Program;

  /** Ends this workspace, and gives an empty one that reuses its memory. */
  recycle(): Workspace;
  dispose(): void;
}

/** Running totals of a back end's work. */
export interface Counters {
  dispatches: number;
  submissions: number;
  readbacks: number;
  /** Buffers created, or blocks of Wasm memory used for the first time. */
  allocations: number;
  compilations: number;
  /** The sizes of the arrays that the dispatches read, plus those that they write. */
  bytesBound: number;
  liveBytes: number;
  peakBytes: number;
}

export interface Backend {
  readonly name: BackendName;
  readonly counters: Counters;
  workspace(precision: Precision): Workspace;
  dispose(): Promise<void>;
}

export function zeroCounters(): Counters {
  const work = { dispatches: 0, submissions: 0, readbacks: 0, allocations: 0, compilations: 0, bytesBound: 0 };
  return { ...work, liveBytes: 0, peakBytes: 0 };
}

export function countAllocation(counters: Counters, bytes: number, fresh = true): void {
  if (fresh) counters.allocations++;
  counters.liveBytes += bytes;
  counters.peakBytes = Math.max(counters.peakBytes, counters.liveBytes);
}

/** A program's steps in order. */
export function flatten(program: Program, into: Step[] = []): Step[] {
  if (program === undefined) return into;
  if ("kind" in program) into.push(program);
  else for (const part of program) flatten(part, into);
  return into;
}

/** Runs `use` in a new workspace, which is freed however `use` ends. */
export async function withWorkspace<T>(
  backend: Backend,
  precision: Precision,
  use: (space: Workspace) => Promise<T>,
): Promise<T> {
  const space = backend.workspace(precision);
  try {
    return await use(space);
  } finally {
    space.dispose();
  }
}

/** A new vector that holds `values`. */
export function upload(space: Workspace, values: ArrayLike<number>): Vector {
  const vector = space.vector(values.length);
  space.write(vector, (target) => target.set(values));
  return vector;
}

export function download(space: Workspace, vector: Vector): Promise<FloatArray> {
  return space.read(vector, (values) => values.slice());
}
