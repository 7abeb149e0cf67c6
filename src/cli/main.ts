#!/usr/bin/env node
// The command line. It exits with 0 if all went well, 1 if a solve ran and did not converge, and 2 if it could not run.
import { Command, CommanderError, Option } from "commander";
import { BackendError, InputError } from "../../host/errors.ts";
import { version } from "../../package.json";
import { problemJsonSchema } from "../files/problem-schema.ts";
import { LOSSES, REGULARIZERS } from "../problems/imaging/description.ts";
import { checkCommand } from "./check-command.ts";
import { denoiseCommand } from "./denoise-command.ts";
import { infoCommand } from "./info-command.ts";
import { initCommand, TEMPLATES } from "./init-command.ts";
import { solveCommand, trainCommand } from "./solve-command.ts";
import { SWEEP_PARAMETERS, sweepCommand } from "./sweep-command.ts";

function withEngineFlags(command: Command): Command {
  return command
    .addOption(
      new Option("--backend <name>", "auto takes a hardware GPU, else the CPU")
        .choices(["auto", "webgpu", "cpu"])
        .default("auto"),
    )
    .addOption(
      new Option("--precision <name>", "auto starts in f32 and goes on in f64 if it must").choices([
        "auto",
        "f32",
        "f64",
      ]),
    )
    .option("--threads <count>", "threads of the CPU back end", Number);
}

function withRunFlags(command: Command): Command {
  return withEngineFlags(
    command.argument("<file>", "the problem, in JSON").requiredOption("--out <dir>", "the folder for the results"),
  )
    .option("--csv", "also write the arrays as CSV")
    .option("--vtk", "also write VTK image data for ParaView");
}

const numberFlag =
  (flag: string) =>
  (text: string): number => {
    if (text.trim() !== "" && Number.isFinite(Number(text))) return Number(text);
    throw new InputError(`${flag}: ${JSON.stringify(text)} is not a number`);
  };

async function main(): Promise<number> {
  let exitCode = 0;
  const action =
    <Args extends unknown[]>(command: (...args: Args) => Promise<number>) =>
    async (...args: Args): Promise<void> => {
      exitCode = await command(...args);
    };
  const program = new Command("proxgpu")
    .description("Nonsmooth optimisation on WebGPU and Wasm SIMD")
    .version(version)
    .exitOverride();
  withRunFlags(program.command("solve"))
    .description("solve a problem file, and write arrays, pictures and a report")
    .option("--json", "print summary.json")
    .option("--resume", "go on from the result in the folder")
    .action(action(solveCommand));
  withRunFlags(program.command("sweep"))
    .description("solve for each value of one parameter, and plot the trade-off")
    .addOption(new Option("--parameter <name>", "what to vary").choices(SWEEP_PARAMETERS).makeOptionMandatory())
    .requiredOption("--values <list>", "in the order to solve them, as in 1e-2,1e-3,1e-4")
    .option("--shard <I/N>", "do only the I-th of N parts, counted from 1")
    .action(action(sweepCommand));
  withEngineFlags(program.command("train"))
    .description("train a surrogate for an equation, and write model.safetensors and a report")
    .argument("<file>", "the training problem, in JSON")
    .option("--out <dir>", "the folder for the results; the default is the file's name without its extension")
    .option("--json", "print summary.json")
    .action(action(trainCommand));
  withEngineFlags(program.command("denoise"))
    .description("denoise a picture, a volume or a signal, with no problem file")
    .argument("<input>", "a picture or an array")
    .argument("<output>", "a .png, .tif, .jpg, .npy or .csv file")
    .option(
      "--weight <number>",
      "more is smoother; the default follows from an estimate of the noise",
      numberFlag("--weight"),
    )
    .addOption(new Option("--regularizer <name>", "the default is tv").choices(REGULARIZERS))
    .addOption(new Option("--loss <name>", "the default is l2; l1 suits outliers").choices(LOSSES))
    .option("--channel-axis <axis>", "of an array: the axis of the colours", numberFlag("--channel-axis"))
    .option("--tolerance <number>", "of the relative gap; the default is 1e-4", numberFlag("--tolerance"))
    .option("--json", "print the summary as JSON")
    .action(action(denoiseCommand));
  program
    .command("init <name>")
    .description("write a commented example to <name>.json")
    .addOption(
      new Option("--example <kind>", "the default is the name, or else poisson").choices([...TEMPLATES.keys()]),
    )
    .action(action(initCommand));
  program
    .command("check <file>")
    .description("validate a problem file and estimate its memory")
    .action(action(checkCommand));
  program
    .command("info")
    .description("list the WebGPU adapters, and say which back end auto takes")
    .action(action(infoCommand));
  program
    .command("schema")
    .description("print the JSON Schema of problem files")
    .action(() => void process.stdout.write(problemJsonSchema()));

  try {
    await program.parseAsync();
    return exitCode;
  } catch (error) {
    if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : 2;
    const expected = error instanceof InputError || error instanceof BackendError;
    // A message can quote the user's text, which must not break the line or steer the terminal.
    process.stderr.write(`error: ${expected ? error.message.replace(/\p{Cc}+/gu, " ") : (error as Error).stack}\n`);
    return 2;
  }
}

const exitCode = await main();
// Dawn can keep the event loop alive, so flush and leave.
await Promise.all(
  [process.stdout, process.stderr].map((stream) => new Promise((resolve) => stream.write("", resolve))),
);
process.exit(exitCode);
