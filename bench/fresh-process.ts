// Times a solve in a process of its own, where nothing is compiled or warmed up yet.
import { execFileSync } from "node:child_process";
import { join } from "node:path";
import type { FileArray } from "../src/formats/array.ts";
import { withCaseFolder } from "./python.ts";
import { median } from "./results.ts";

export interface FreshSolve {
  /** From data in memory to solution in memory, with the engine's creation. */
  readonly seconds: number;
  readonly status: string;
  readonly iterations: number;
  readonly precision: string;
  /** How far the process's peak resident memory rose during the solve. */
  readonly peakBytes: number;
}

/** The problem's arrays go into files. The seconds are the median. */
export function solveInFreshProcess(problem: object, runs: number): FreshSolve {
  const arrays: Record<string, FileArray> = {};
  const text = JSON.stringify({ problem: "control", ...problem }, (_, value) => {
    if (!ArrayBuffer.isView(value?.data)) return value;
    const name = `array${Object.keys(arrays).length}`;
    arrays[name] = value;
    return { file: `${name}.npy` };
  });
  return withCaseFolder(JSON.parse(text), arrays, (folder) => {
    const once = (): FreshSolve =>
      JSON.parse(
        execFileSync(process.execPath, ["bench/solve-once.mjs", join(folder, "case.json")], { encoding: "utf8" }),
      );
    const solves = Array.from({ length: runs }, once);
    return { ...solves[0], seconds: median(solves.map(({ seconds }) => seconds)) };
  });
}
