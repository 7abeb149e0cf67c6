// Takes { problem, backend } to start a solve and "stop" to abort it. Posts { progress }, then { result } or { error }.
// Import maps do not reach into workers. With a bundler, import "proxgpu" and "proxgpu/control" instead.
import { solveControl } from "../../dist/browser/control.js";
import { createEngine } from "../../dist/browser/index.js";

let running;

async function solve({ problem, backend }, signal) {
  const engine = await createEngine({ backend });
  try {
    return await solveControl(problem, { engine, signal, onProgress: (progress) => postMessage({ progress }) });
  } finally {
    await engine.dispose();
  }
}

self.onmessage = async ({ data }) => {
  running?.abort();
  if (data === "stop") return;
  running = new AbortController();
  try {
    const result = await solve(data, running.signal);
    postMessage({ result }, [result.control.data.buffer, result.state.data.buffer, result.adjoint.data.buffer]);
  } catch (error) {
    postMessage({ error: error.message });
  }
};
