// What node.ts and browser.ts each provide. The import "#platform" picks one of them when the package is built.
import type { WorkerMessage } from "../cpu/job-board.ts";

export interface WorkerHandle {
  post(message: WorkerMessage): void;
  stop(): void;
}
