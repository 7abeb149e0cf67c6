// The penalty weight·|u|^(3/2), which the library does not have. Run: node examples/custom-prox/solve.mjs
import { customFunctional, minimize, poissonSolve, squaredL2, sum } from "proxgpu";

const threeHalves = customFunctional({
  wgsl: `
    fn value(x: f32, weight: f32) -> f32 { return weight * abs(x) * sqrt(abs(x)); }

    // The root of |prox| solves root² + 2·half·root = |x|. This form of the solution does not cancel.
    fn prox(x: f32, step: f32, weight: f32) -> f32 {
      let half = 0.75 * step * weight;
      let root = abs(x) / (half + sqrt(half * half + abs(x)));
      return sign(x) * root * root;
    }`,
  parameters: { weight: 1e-3 },
});

// Heat a rod so that its left half is warm. The arrays hold the 15 interior nodes.
const {
  status,
  solution: { data: solution },
} = await minimize({
  operator: poissonSolve({ grid: { cells: [16] } }),
  loss: squaredL2({ center: Array.from({ length: 15 }, (_, node) => (node < 7 ? 1 : 0)) }),
  penalty: sum(threeHalves, squaredL2({ weight: 1e-4 })),
});
console.log(status);
console.log(Array.from(solution, (value) => value.toFixed(4)).join(" "));
