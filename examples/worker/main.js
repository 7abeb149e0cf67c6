// Leaves the solve to a worker. Run `npm run examples`, and open /examples/worker/.
const worker = new Worker(new URL("./solver.js", import.meta.url), { type: "module" });

// A function cannot be posted, so the target is a formula.
const problem = {
  equation: "poisson",
  grid: { cells: [48, 48] },
  target: "exp(-20 * ((x - 0.4)^2 + (y - 0.6)^2))",
  alpha: 1e-3,
  sparsity: 4e-3,
  bounds: [-8, 8],
};

worker.onmessage = ({ data: { progress, result, error } }) => {
  const output = document.querySelector("output");
  if (progress) output.value = `iteration ${progress.iterations}`;
  else output.value = error ?? `${result.status} on ${result.backend}, objective ${result.objective.toFixed(7)}`;
};
document.querySelector("#solve").onclick = () => worker.postMessage({ problem, backend: "auto" });
document.querySelector("#stop").onclick = () => worker.postMessage("stop");
