// proxgpu denoise
import { basename, dirname, extname } from "node:path";
import { colourAxis, readImageFile } from "../files/image-file.ts";
import { imageEncoder } from "../files/image-output.ts";
import { checkOutputFolder, writeOutputFolder } from "../files/output-folder.ts";
import { about, readBytes } from "../files/read.ts";
import type { DenoiseProblem } from "../problems/imaging/pictures.ts";
import { jobOf } from "./job.ts";
import { type EngineFlags, headline, Runner } from "./runner.ts";

export interface DenoiseFlags
  extends EngineFlags,
    Pick<DenoiseProblem, "weight" | "regularizer" | "loss" | "channelAxis"> {
  readonly tolerance?: number;
  readonly json?: boolean;
}

/** Returns the exit code. */
export async function denoiseCommand(input: string, output: string, flags: DenoiseFlags): Promise<number> {
  const { weight, regularizer, loss, tolerance, precision } = flags;
  const source = await about(input, () => readImageFile(input, {}, "image"));
  const channelAxis = source.coloured ? colourAxis(source.array, flags.channelAxis) : flags.channelAxis;
  const problem = {
    problem: "denoise",
    image: source.array,
    channelAxis,
    weight,
    regularizer,
    loss,
    solver: { tolerance, precision },
  } as const;
  const job = jobOf(problem, basename(input), [input]);
  const bytes =
    source.isPicture && extname(output).toLowerCase() === ".png" ? Buffer.from(await readBytes(input)) : undefined;
  const encode = await about(output, () => imageEncoder(output, source, channelAxis, bytes));
  const [folder, name] = [dirname(output), basename(output)];
  await checkOutputFolder(folder, [name], [input], output);

  const runner = new Runner(flags);
  const finished = await runner.run(job).finally(() => runner.dispose());
  const content = await about(output, async () => encode(finished.fields.image));
  await writeOutputFolder(folder, new Map([[name, () => content]]), [], output);
  const { summary, quality } = finished;
  const lines = flags.json
    ? [JSON.stringify({ ...summary, device: runner.device }, undefined, 2)]
    : [headline(finished), quality, ...summary.notes];
  process.stdout.write(`${lines.join("\n")}\n`);
  return summary.status === "converged" ? 0 : 1;
}
