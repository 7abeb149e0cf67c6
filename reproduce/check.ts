// One comparison between a paper's figure and ours.
import type { Engine } from "../src/index.ts";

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
    expected: `${expected} ± ${slack}`,
    obtained: digits(obtained),
    passed: Math.abs(obtained - expected) <= slack,
  };
}

export function withinShare(name: string, obtained: number, expected: number, share: number): Check {
  return { ...within(name, obtained, expected, share * Math.abs(expected)), expected: `${expected} (1 ± ${share})` };
}

export function atMost(name: string, obtained: number, limit: number): Check {
  return {
    name,
    expected: `at most ${limit}`,
    obtained: `${Number(obtained.toPrecision(3))}`,
    passed: obtained <= limit,
  };
}
