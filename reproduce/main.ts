// npm run reproduce -- [NAME…] [--backend cpu|webgpu] [--quick]: compares our figures with the papers'.
import { parseArgs } from "node:util";
import { createEngine } from "../src/index.ts";
import { PAPERS, SETUPS } from "./papers.ts";

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { backend: { type: "string" }, quick: { type: "boolean" } },
});
const names = positionals.length > 0 ? positionals : Object.keys(PAPERS);
const setups = SETUPS.filter(({ backend }) => backend === (values.backend ?? backend));
if (setups.length === 0 || names.some((name) => !Object.hasOwn(PAPERS, name))) {
  console.error(`The papers are ${Object.keys(PAPERS).join(", ")}; the back ends are cpu and webgpu.`);
  process.exit(2);
}

let [passed, failed] = [0, 0];
for (const { backend, precision } of setups) {
  const engine = await createEngine({ backend });
  for (const name of names) {
    console.log(`\n${name} on ${backend === "cpu" ? "the CPU" : engine.description} in ${precision}`);
    console.log(`     ${"check".padEnd(66)}${"expected".padEnd(32)}obtained`);
    for await (const check of PAPERS[name]({ engine, precision, quick: values.quick ?? false })) {
      console.log(
        `${check.passed ? "ok  " : "MISS"} ${check.name.padEnd(66)}${check.expected.padEnd(31)} ${check.obtained}`,
      );
      if (check.passed) passed++;
      else failed++;
    }
  }
  await engine.dispose();
}
console.log(`\n${passed} passed, ${failed} failed`);
process.exit(failed > 0 ? 1 : 0);
