// The loop of a worker thread.
import { BOARD, CHUNK_LIMIT, claim, instantiate, type Kernel, runChunk, type WorkerMessage } from "./job-board.ts";

/** Kernels follow each other within microseconds, and waking a sleeping thread takes far longer. */
const POLLS_BEFORE_SLEEP = 20_000;

/** The handler of a worker's messages: first the shared memory, then each kernel. */
export function createWorkerHandler(): (message: WorkerMessage) => void {
  const kernels: Kernel[] = [];
  let setup: Extract<WorkerMessage, { board: Int32Array }>;
  let knownPages = 0;

  return (message) => {
    if ("board" in message) setup = message;
    else kernels.push(instantiate(message, setup.memory));
    const { board, memory, thread } = setup;

    for (let idlePolls = 0; ; ) {
      const ticket = Atomics.load(board, BOARD.ticket);
      const kernel = kernels[Math.floor(ticket / CHUNK_LIMIT)];
      // An unknown kernel is on its way as a message, which can only be received by returning.
      if (!kernel) return;
      if (ticket % CHUNK_LIMIT === 0) {
        if (++idlePolls > POLLS_BEFORE_SLEEP) Atomics.wait(board, BOARD.ticket, ticket);
      } else if (claim(board, ticket)) {
        if (board[BOARD.memoryPages] !== knownPages) {
          // Until it asks, a thread may check bounds against the size before another thread grew the memory.
          knownPages = memory.grow(0);
        }
        runChunk(board, ticket, kernel, thread);
        idlePolls = 0;
      }
    }
  };
}
