// proxgpu sweep: one parameter over a list of values, each solved from the one before.
import { createHash } from "node:crypto";
import { join } from "node:path";
import { InputError } from "../../host/errors.ts";
import { checkOutputFolder, writeOutputFolder } from "../files/output-folder.ts";
import type { FileProblem } from "../files/problem-file.ts";
import { about } from "../files/read.ts";
import type { ShapedArray } from "../problems/pde/description.ts";
import { type SweepPoint, sweepReport, sweepTable } from "../report/sweep-report.ts";
import { type Job, jobOf, readJob } from "./job.ts";
import { checkResultFolder, readResultField, readSummary, writeResult } from "./result-folder.ts";
import { headline, type RunFlags, Runner } from "./runner.ts";

export const SWEEP_PARAMETERS = [
  "alpha",
  "sparsity",
  "lower",
  "upper",
  "finalWeight",
  "valueWeight",
  "boundPenalty",
  "diffusion",
  "reaction",
] as const;

export interface SweepFlags extends RunFlags {
  readonly parameter: (typeof SWEEP_PARAMETERS)[number];
  readonly values: string;
  readonly shard?: string;
}

const OVERVIEW = ["sweep.csv", "sweep.html"];
/** Running these again would give the same again. */
const FINAL_STATUSES: readonly unknown[] = ["converged", "stalled", "iterationLimit", "diverged", "infeasible"];

function parseValues(list: string): number[] {
  const values = list.split(",").map((item) => {
    if (item.trim() !== "" && Number.isFinite(Number(item))) return Number(item);
    throw new InputError(`--values: ${JSON.stringify(item)} is not a number; write them as in 1e-2,1e-3`);
  });
  if (new Set(values).size < values.length) throw new InputError("--values: a value is given twice");
  return values;
}

/** A shard takes a run of neighbouring values, so that its warm starts stay good. */
function shardOf(values: readonly number[], shard = "1/1"): number[] {
  const [index, count] = /^(\d+)\/(\d+)$/.exec(shard)?.slice(1).map(Number) ?? [0, 0];
  if (index < 1 || index > count)
    throw new InputError(`--shard: must be I/N with I from 1 to N, not ${JSON.stringify(shard)}`);
  return values.slice(Math.ceil(((index - 1) * values.length) / count), Math.ceil((index * values.length) / count));
}

function withValue(problem: FileProblem, parameter: SweepFlags["parameter"], value: number): FileProblem {
  if (problem.problem !== "control") throw new InputError("problem: a sweep needs a control problem");
  const [lower = null, upper = null] = problem.bounds ?? [];
  if (parameter === "lower" || parameter === "upper")
    return { ...problem, bounds: parameter === "lower" ? [value, upper] : [lower, value] };
  return { ...problem, [parameter]: value };
}

/** Changes with anything that changes the solution: the description, and the values of its arrays. */
function fingerprint({ title: _, ...problem }: FileProblem): string {
  const hash = createHash("sha256");
  const canonical = JSON.stringify(problem, (_key, value) => {
    if (!ArrayBuffer.isView(value)) return value;
    hash.update(value as Float64Array);
    return value.byteLength;
  });
  return hash.update(canonical).digest("hex").slice(0, 32);
}

/** Returns the exit code. */
export async function sweepCommand(file: string, flags: SweepFlags): Promise<number> {
  const { parameter, out } = flags;
  const values = parseValues(flags.values);
  const own = shardOf(values, flags.shard);
  const base = await readJob(file, flags.precision);
  const nameOf = (value: number): string => `${parameter}=${value}`;
  const jobAt = (value: number): Promise<Job> =>
    about(`--values: ${value}`, async () =>
      jobOf(withValue(base.problem, parameter, value), `${base.title}, ${parameter} = ${value}`, base.inputs),
    );
  const fingerprints = new Map(values.map((value) => [value, fingerprint(withValue(base.problem, parameter, value))]));
  const summaryAt = async (value: number): Promise<SweepPoint["summary"]> => {
    const summary = await readSummary(join(out, nameOf(value)));
    return summary?.fingerprint === fingerprints.get(value) ? (summary as SweepPoint["summary"]) : undefined;
  };
  for (const value of own) await jobAt(value);
  await checkOutputFolder(out, OVERVIEW, base.inputs);

  const runner = new Runner(flags);
  let last: (() => Promise<ShapedArray> | ShapedArray) | undefined;
  try {
    for (const value of own) {
      if (runner.interrupted) break;
      const folder = join(out, nameOf(value));
      const earlier = await summaryAt(value);
      if (earlier && earlier.status !== "diverged") last = () => readResultField(folder, "control", nameOf(value));
      if (FINAL_STATUSES.includes(earlier?.status)) {
        process.stdout.write(`${nameOf(value)}: already ${earlier?.status}\n`);
        continue;
      }
      const job = await jobAt(value);
      await checkResultFolder(folder, job, flags);
      const finished = await runner.run(job, await last?.());
      await writeResult(folder, job, flags, finished, { device: runner.device, fingerprint: fingerprints.get(value) });
      process.stdout.write(`${nameOf(value)}: ${headline(finished)}\n`);
      if (finished.summary.status !== "diverged") last = () => finished.fields.control;
    }
  } finally {
    await runner.dispose();
  }

  const points = await Promise.all(
    values.map(async (value) => ({ value, folder: nameOf(value), summary: await summaryAt(value) })),
  );
  const overview = [sweepTable, sweepReport].map(
    (write, index) => [OVERVIEW[index], () => write(parameter, points, base.title)] as const,
  );
  await writeOutputFolder(out, new Map(overview));
  process.stdout.write(`report: ${join(out, "sweep.html")}\n`);
  return points.every(({ value, summary }) => !own.includes(value) || summary?.status === "converged") ? 0 : 1;
}
