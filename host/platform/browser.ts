import { BackendError } from "../errors.ts";
import workerScript from "./browser-worker.ts?script";
import type { WorkerHandle } from "./types.ts";

/** The number of cores, or undefined where threads cannot share memory. */
export function availableThreads(): number | undefined {
  return globalThis.crossOriginIsolated && typeof Worker === "function" ? navigator.hardwareConcurrency : undefined;
}

export function startWorker(): WorkerHandle {
  const url = URL.createObjectURL(new Blob([workerScript], { type: "text/javascript" }));
  const worker = new Worker(url);
  URL.revokeObjectURL(url);
  return { post: (message) => worker.postMessage(message), stop: () => worker.terminate() };
}

/** A message, unlike a timer, is not delayed in background tabs. */
export function yieldToEventLoop(): Promise<void> {
  return new Promise((resolve) => {
    const { port1, port2 } = new MessageChannel();
    port1.onmessage = () => {
      port1.close();
      resolve();
    };
    port2.postMessage(undefined);
  });
}

export function mayHaveGpu(): boolean {
  return true;
}

export async function loadGpu(): Promise<GPU> {
  if (globalThis.navigator?.gpu) return navigator.gpu;
  throw new BackendError("unavailable", "this browser offers no WebGPU (it needs https or localhost)");
}
