// npm run bench -- [SECTION…]
import { constraints } from "./constraints.ts";
import { controlSolves } from "./control.ts";
import { gpuCounts } from "./gpu-counts.ts";
import { imaging } from "./imaging.ts";
import { cpuKernels } from "./kernels.ts";
import { learning } from "./learning.ts";
import { multigrid } from "./multigrid.ts";
import { report } from "./report.ts";
import type { Row, Section } from "./results.ts";
import { memory, sizes, threads } from "./scaling.ts";
import { sparse } from "./sparse.ts";
import { systems } from "./systems.ts";

const SECTIONS: Readonly<Record<string, Section>> = {
  control: controlSolves,
  multigrid,
  constraints,
  imaging,
  sparse,
  systems,
  learning,
  kernels: cpuKernels,
  threads,
  sizes,
  memory,
  webgpu: gpuCounts,
};

const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(SECTIONS);
if (names.some((name) => !Object.hasOwn(SECTIONS, name))) {
  console.error(`The sections are ${Object.keys(SECTIONS).join(", ")}.`);
  process.exit(2);
}

async function* rows(): AsyncGenerator<Row> {
  for (const name of names) yield* SECTIONS[name]();
}

await report("bench.json", {}, rows());
process.exit(0);
