// Sparse deconvolution, with a gpu.js kernel as the operator.
// Run `npm run examples`, and open /examples/gpujs-operator/.
import { customOperator, l1Norm, minimize, squaredL2, testAdjoint } from "proxgpu";

const LENGTH = 64;
const TAPS = [0.5, 0.3, 0.15, 0.05];

// With the direction −1 this is the echo, and with +1 its transpose.
const filter = new GPU().createKernel(
  function (signal, taps, direction) {
    let total = 0;
    for (let tap = 0; tap < this.constants.taps; tap++) {
      const at = this.thread.x + direction * tap;
      if (at >= 0 && at < this.constants.length) total += taps[tap] * signal[at];
    }
    return total;
  },
  { output: [LENGTH], constants: { length: LENGTH, taps: TAPS.length }, precision: "single" },
);

const echo = customOperator({
  inputLength: LENGTH,
  outputLength: LENGTH,
  // The sum of the taps' sizes.
  normBound: 1,
  forward: (signal) => filter(signal, TAPS, -1),
  adjoint: (signal) => filter(signal, TAPS, 1),
  // gpu.js has no f64, so the solver must not count on it.
  precision: "f32",
});
if (!(await testAdjoint(echo)).passed) throw new Error("the adjoint is not the transpose");

const spikes = Object.assign(new Float32Array(LENGTH), { 10: 1, 12: -0.5, 40: 2 });
const {
  status,
  solution: { data: solution },
} = await minimize({
  operator: echo,
  loss: squaredL2({ center: filter(spikes, TAPS, -1) }),
  penalty: l1Norm(0.01),
});
const found = [...solution.entries()].filter(([, value]) => value !== 0);
document.querySelector("output").value =
  `${status}: ${found.map(([at, value]) => `${value.toFixed(4)} at ${at}`).join(", ")}`;
