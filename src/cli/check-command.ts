// proxgpu check
import { readJob } from "./job.ts";

export async function checkCommand(file: string): Promise<number> {
  const job = await readJob(file);
  process.stdout.write(`${[`${file} is a valid ${job.problem.problem} problem.`, ...job.describe()].join("\n")}\n`);
  return 0;
}
