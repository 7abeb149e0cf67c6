// One comparison between a paper's figure and ours.
import type { Engine, SolveReport } from "../src/index.ts";

export interface Check {
  readonly name: string;
  readonly expected: string;
  readonly obtained: string;
  readonly passed: boolean;
}

export interface Bench {
  readonly engine: Engine;
  readonly precision: "f32" | "f64";
  /** Leave out the cases that take long. */
  readonly quick: boolean;
}

export type Paper = (bench: Bench) => AsyncGenerator<Check>;

const digits = (value: number): string => `${Number(value.toPrecision(10))}`;

export function within(name: string, obtained: number, expected: number, slack: number): Check {
  return {
    name,
    expected: `${digits(expected)} ± ${digits(slack)}`,
    obtained: digits(obtained),
    passed: Math.abs(obtained - expected) <= slack,
  };
}

export function withinShare(name: string, obtained: number, expected: number, share: number): Check {
  return {
    ...within(name, obtained, expected, share * Math.abs(expected)),
    expected: `${digits(expected)} (1 ± ${share})`,
  };
}

export function atMost(name: string, obtained: number, limit: number): Check {
  return {
    name,
    expected: `at most ${digits(limit)}`,
    obtained: `${Number(obtained.toPrecision(4))}`,
    passed: obtained <= limit,
  };
}

export function sameList(name: string, obtained: readonly number[], expected: readonly number[], slack = 0): Check {
  const passed =
    obtained.length === expected.length && expected.every((value, at) => Math.abs(obtained[at] - value) <= slack);
  return {
    name,
    expected: `${expected.join(" ")}${slack ? ` ± ${slack}` : ""}`,
    obtained: obtained.map(digits).join(" "),
    passed,
  };
}

export function count(values: ArrayLike<number>, test: (value: number, at: number) => boolean): number {
  return Array.from(values).filter(test).length;
}

/** The iterations at each value of a continuation. */
export function stepsPerStage({ history }: SolveReport): Map<number, number> {
  const steps = new Map<number, number>();
  history.forEach(({ stage, iterations }, at) => {
    if (stage !== undefined)
      steps.set(stage, (steps.get(stage) ?? 0) + iterations - (history[at - 1]?.iterations ?? 0));
  });
  return steps;
}

export function atLeast(name: string, obtained: number, limit: number): Check {
  return { ...atMost(name, obtained, limit), expected: `at least ${digits(limit)}`, passed: obtained >= limit };
}
