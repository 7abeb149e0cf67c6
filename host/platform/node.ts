import { existsSync } from "node:fs";
import { availableParallelism } from "node:os";
import { Worker } from "node:worker_threads";
import { BackendError, messageOf } from "../errors.ts";
import workerScript from "./node-worker.ts?script";
import type { WorkerHandle } from "./types.ts";

const LINUX_GPU_NODES = ["/dev/dri", "/dev/nvidiactl", "/dev/nvgpu", "/dev/nvhost-gpu", "/dev/dxg", "/dev/mali0"];

/** The number of cores, or undefined where threads cannot share memory. */
export function availableThreads(): number | undefined {
  return availableParallelism();
}

export function startWorker(): WorkerHandle {
  // A script in a URL survives any bundler; the parent's flags and preloads are not for it.
  const worker = new Worker(new URL(`data:text/javascript,${encodeURIComponent(workerScript)}`), { execArgv: [] });
  worker.unref();
  // A worker that fails to start claims no work, and the solve goes on without it.
  worker.on("error", () => undefined);
  return { post: (message) => worker.postMessage(message), stop: () => void worker.terminate() };
}

export function yieldToEventLoop(): Promise<void> {
  return new Promise((resolve) => setImmediate(resolve));
}

/** Whether loading Dawn could turn up a hardware adapter. Where it cannot, Dawn takes time and prints warnings. */
export function mayHaveGpu(): boolean {
  return process.platform !== "linux" || LINUX_GPU_NODES.some((path) => existsSync(path));
}

/** Loads Dawn. It lives for as long as the returned object is referenced. */
export async function loadGpu(): Promise<GPU> {
  try {
    const { create } = await import("webgpu");
    return create([]);
  } catch (cause) {
    const reason = messageOf(cause).split("\n")[0];
    throw new BackendError("unavailable", `the optional package "webgpu" did not load (${reason})`, { cause });
  }
}
