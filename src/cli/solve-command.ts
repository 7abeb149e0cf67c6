// proxgpu solve, and proxgpu train
import { existsSync } from "node:fs";
import { join, parse } from "node:path";
import { InputError } from "../../host/errors.ts";
import { type Job, readJob } from "./job.ts";
import type { RunOptions } from "./kinds/kind.ts";
import { checkResultFolder, readResultField, readSummary, writeResult } from "./result-folder.ts";
import { headline, type RunFlags, Runner } from "./runner.ts";

export interface SolveFlags extends RunFlags {
  readonly json?: boolean;
  readonly resume?: boolean;
}

/** With nothing to resume it starts afresh, so that a job script can always pass the flag. */
async function resumedStart(job: Job, folder: string): Promise<RunOptions["start"]> {
  if (!job.resumes) throw new InputError(`--resume: a ${job.problem.problem} problem has no iterate to go on from`);
  const { field, check } = job.resumes;
  if (!existsSync(join(folder, `${field}.npy`)) || (await readSummary(folder))?.status === "diverged") {
    process.stderr.write("There is nothing to resume, so the solve starts afresh.\n");
    return undefined;
  }
  const start = await readResultField(folder, field, "--resume");
  check(start, `--resume: ${field}.npy`);
  return start;
}

/** Returns the exit code. */
async function runJob(job: Job, flags: SolveFlags): Promise<number> {
  const start = flags.resume ? await resumedStart(job, flags.out) : undefined;
  await checkResultFolder(flags.out, job, flags);

  const runner = new Runner(flags);
  const finished = await runner.run(job, start).finally(() => runner.dispose());
  const summary = await writeResult(flags.out, job, flags, finished, { device: runner.device });
  const { status, notes } = finished.summary;
  const advice = status === "aborted" && job.resumes ? ["Run it again with --resume to go on from here."] : [];
  const lines = [
    headline(finished),
    finished.quality,
    ...notes,
    ...advice,
    `report: ${join(flags.out, "report.html")}\n`,
  ];
  process.stdout.write(flags.json ? summary : lines.join("\n"));
  return status === "converged" ? 0 : 1;
}

export async function solveCommand(file: string, flags: SolveFlags): Promise<number> {
  return runJob(await readJob(file, flags.precision), flags);
}

export async function trainCommand(file: string, flags: Partial<SolveFlags>): Promise<number> {
  const [job, { dir, name }] = [await readJob(file, flags.precision), parse(file)];
  if (job.problem.problem !== "training")
    throw new InputError(`problem: train needs "training", not "${job.problem.problem}"`);
  return runJob(job, { ...flags, out: flags.out ?? join(dir, name) });
}
