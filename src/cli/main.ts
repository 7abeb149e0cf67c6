#!/usr/bin/env node
// The command line. It exits with 0 if the solve converged, 1 if it ran and did not, and 2 if it could not run.
import { Command, CommanderError, Option } from "commander";
import { BackendError, InputError } from "../../host/errors.ts";
import { version } from "../../package.json";
import { type SolveFlags, solveCommand } from "./solve-command.ts";

async function main(): Promise<number> {
  let exitCode = 0;
  const program = new Command("proxgpu")
    .description("Nonsmooth optimisation on WebGPU and Wasm SIMD")
    .version(version)
    .exitOverride();
  program
    .command("solve")
    .description("solve a problem file, and write arrays, pictures and a report")
    .argument("<file>", "the problem, in JSON")
    .requiredOption("--out <dir>", "the folder for the results")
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
    .option("--threads <count>", "threads of the CPU back end", Number)
    .option("--json", "print summary.json")
    .action(async (file: string, flags: SolveFlags) => {
      exitCode = await solveCommand(file, flags);
    });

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
