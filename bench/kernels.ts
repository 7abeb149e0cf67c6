// CPU kernels beside a memory copy and beside gpu.js.
import { createRequire } from "node:module";
import { CpuBackend } from "../host/cpu/backend.ts";
import { repeated } from "../src/solvers/iteration.ts";
import { compareStencil, roughValues, streamingKernels } from "./kernel-programs.ts";
import { medianSeconds, type Row, threeDigits } from "./results.ts";

const SIDE = 1024;
const REPEATS = 50;

export async function* cpuKernels(): AsyncGenerator<Row> {
  // One thread, as the copy has.
  const single = new CpuBackend(1);
  const space = single.workspace("f32");
  const [from, to] = [roughValues(SIDE * SIDE), new Float32Array(SIDE * SIDE)];
  const copy = (): void => {
    for (let count = 0; count < REPEATS; count++) to.set(from);
  };
  for (const { name, program, arrays } of streamingKernels(space, SIDE)) {
    const [ours, theirs] = await medianSeconds([() => space.run(repeated(program, REPEATS)), copy], 15, 3);
    const [ourRate, copyRate] = [arrays / ours, 2 / theirs].map((rate) => (rate * REPEATS * from.byteLength) / 1e9);
    yield {
      work: `${name}, 1024², one thread`,
      ours: `${threeDigits(ourRate)} GB/s`,
      against: `memory copy ${threeDigits(copyRate)} GB/s`,
      ratio: ourRate / copyRate,
      atLeast: 0.6,
    };
  }
  await single.dispose();

  const backend = new CpuBackend();
  const gpu = new (createRequire(import.meta.url)("gpu.js").GPU)({ mode: "webasm" });
  yield await compareStencil("five-point stencil, 1024², all threads", 10, backend.workspace("f32"), gpu, 100);
  await Promise.all([gpu.destroy(), backend.dispose()]);
}
