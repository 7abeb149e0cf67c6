// How threads share one kernel call. The main thread posts a job cut into chunks; every thread, itself included,
// claims chunks until none is left. A worker that is still starting simply claims none.

/** Does the items from `begin` to `end`. `args` and `scratch` are addresses. */
export type Kernel = (args: number, begin: number, end: number, scratch: number) => void;

/** An exported function of a module; kernels are numbered in the order in which they are announced. */
export interface KernelSource {
  readonly module: WebAssembly.Module;
  readonly name: string;
}

export type WorkerMessage =
  { readonly memory: WebAssembly.Memory; readonly board: Int32Array; readonly thread: number } | KernelSource;

/** Positions on the board. The two that threads fight over have a cache line each. */
export const BOARD = {
  /** kernel · CHUNK_LIMIT + chunks not yet claimed. Naming the kernel here makes a stale claim harmless. */
  ticket: 0,
  finished: 16,
  failed: 32,
  args: 33,
  items: 34,
  chunks: 35,
  scratch: 36,
  scratchBytes: 37,
  memoryPages: 38,
  size: 48,
} as const;

export const CHUNK_LIMIT = 4096;

export function instantiate({ module, name }: KernelSource, memory: WebAssembly.Memory): Kernel {
  const imports = { env: { memory }, Math: Math as unknown as WebAssembly.ModuleImports };
  return new WebAssembly.Instance(module, imports).exports[name] as Kernel;
}

/** Takes the next chunk if the board still shows `ticket`. */
export function claim(board: Int32Array, ticket: number): boolean {
  return Atomics.compareExchange(board, BOARD.ticket, ticket, ticket - 1) === ticket;
}

/** Runs the chunk that was claimed with `ticket`. */
export function runChunk(board: Int32Array, ticket: number, kernel: Kernel, thread: number): void {
  const items = board[BOARD.items];
  const chunks = board[BOARD.chunks];
  const chunk = chunks - (ticket % CHUNK_LIMIT);
  const scratch = board[BOARD.scratch] + thread * board[BOARD.scratchBytes];
  try {
    kernel(
      board[BOARD.args],
      Math.floor((chunk * items) / chunks),
      Math.floor(((chunk + 1) * items) / chunks),
      scratch,
    );
  } catch {
    Atomics.store(board, BOARD.failed, 1);
  }
  Atomics.add(board, BOARD.finished, 1);
}
