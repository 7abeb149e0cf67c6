// Raising the price of control shrinks the area on which it acts. Run: node examples/node/solve.mjs
import { createEngine } from "proxgpu";
import { solveControl } from "proxgpu/control";

const problem = {
  equation: "poisson",
  grid: { cells: [48, 48] },
  target: (x, y) => Math.exp(-20 * ((x - 0.4) ** 2 + (y - 0.6) ** 2)),
  alpha: 1e-3,
  bounds: [-8, 8],
};

const engine = await createEngine();
let result;
for (const sparsity of [1e-3, 4e-3, 1e-2]) {
  // Each solve starts from the one before.
  result = await solveControl({ ...problem, sparsity }, { engine, start: result });
  const acting = result.control.data.filter((value) => value !== 0).length;
  console.log(`sparsity ${sparsity}: ${result.status}, objective ${result.objective.toFixed(7)}, ${acting} nodes act`);
}
await engine.dispose();
