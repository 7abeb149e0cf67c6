// What users may rely on: the public names, and files that were saved with version 1 of each format. Add to those
// fixtures, but never change one.
import { cpSync, readdirSync, readFileSync } from "node:fs";
import { resolve } from "node:path";
import { expect, test } from "vitest";
import { readJob } from "../../src/cli/job.ts";
import { apiReport } from "../../tools/api.mjs";
import { scratchFolder } from "../support/command.ts";
import { useEngine } from "../support/engines.ts";

const options = useEngine();
const SAVED = resolve("test/fixtures/version-1");

test("docs/api.md is the public surface of this build; if a change is meant, run `npm run api`", async () => {
  const report = apiReport();
  expect(report).toBe(readFileSync("docs/api.md", "utf8").replaceAll("\r\n", "\n"));
  for (const [entry, { node }] of Object.entries(JSON.parse(readFileSync("package.json", "utf8")).exports)) {
    const section = report.split(`## proxgpu${entry.slice(1)}\n`)[1]?.split("\n## ")[0];
    for (const name of node ? Object.keys(await import(resolve(node))) : [])
      expect(section).toMatch(new RegExp(`^(function|class) ${name}\\b`, "m"));
  }
});

/** The objective when the file was saved, or a figure that a search must not exceed. */
const OBJECTIVES = {
  ...{
    control: 0.038551893,
    obstacle: -25 / 12,
    quadratic: -6,
    vectorControl: 0.090596,
    pulse: 0.0041103,
    transport: 0.014092,
  },
  ...{ denoise: 0.27474, deblur: 0.12822, inpaint: 3.6515, mri: 0.050025, tomography: 0.51699, l1Fit: 7.0015 },
  ...{ sparse: 0.195, sparsePath: 0.0398, completion: 14, identification: 1.3393, surrogate: 0.12175 },
  ...{ tuning: 1 + Math.sqrt(3), damping: 3.00865, loopShaping: 1.4282, multisine: 2.98555 },
};
const LIMITS = { hinf: 4, decentralized: 4, truncation: 3, "saved-controller": 4, training: 2e-3, simulate: 0 };

test("every kind of problem has a saved file", () => {
  const kinds = JSON.parse(readFileSync("dist/problem.schema.json", "utf8")).anyOf.map(
    ({ properties }) => `${properties.problem.enum[0]}.json`,
  );
  expect(readdirSync(SAVED)).toEqual(expect.arrayContaining(kinds));
});

test.each(readdirSync(SAVED).filter((name) => name.endsWith(".json")))(
  "the saved %s still means what it did",
  async (file) => {
    const job = await readJob(`${SAVED}/${file}`);
    const [name, { status, objective }] = [file.replace(".json", ""), (await job.run(options)).summary];
    expect([status, job.describe().length > 0]).toEqual(["converged", true]);
    if (name in LIMITS) expect(objective ?? 0).toBeLessThanOrEqual(LIMITS[name]);
    else expect(objective / OBJECTIVES[name]).toBeCloseTo(1, 3);
  },
);

test("a saved result is resumed, and its summary's keys and files are still written", () => {
  const folder = scratchFolder();
  cpSync(`${SAVED}/result`, folder.path("out"), { recursive: true });
  const saved = JSON.parse(folder.read("out/summary.json"));
  const summary = JSON.parse(folder.run(`solve ${SAVED}/control.json --out out --json --resume`).stdout);
  expect(summary.iterations).toBeLessThan(saved.iterations);
  expect(Object.keys(summary)).toEqual(expect.arrayContaining(Object.keys(saved)));
  expect(summary.files).toEqual(expect.arrayContaining(saved.files));
  expect(summary.objective).toBeCloseTo(saved.objective, 9);
});
