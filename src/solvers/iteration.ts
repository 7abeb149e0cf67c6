// What a method gives the driver.
import type { Program, Vector } from "../../host/backend.ts";
import type { BoundProblem, StartKind } from "./composite.ts";
import type { Measurement } from "./measurement.ts";
import type { Settings } from "./settings.ts";

export interface Iteration {
  /** Turns the starting values into a consistent pair. */
  readonly start: Program;
  /** `count` more iterations that end in a consistent pair. It may steer by `last`, the measurement before them. */
  advance(count: number, last: Pick<Measurement, "primalNorm" | "dualNorm" | "floor">): Program;
  /** The measurement is needed after every iteration, even on a GPU. */
  readonly watched?: boolean;
  /** Fewer iterations are not worth a measurement. */
  readonly leastBatch?: number;
  /** One iteration is a whole linear solve, and worth a measurement of its own. */
  readonly heavy?: boolean;
  /** As of the last measurement. */
  details?(): { innerIterations?: number; lipschitz?: number };
}

export interface MethodContext {
  readonly problem: BoundProblem;
  readonly settings: Settings;
  readonly start: StartKind;
  /** The error to aim at, relative to ‖x‖. */
  readonly accuracy: number;
  /** Bind the same kernels whatever the weights are, so that a solve with other weights compiles nothing. */
  readonly reusable: boolean;
  /** Where "bregman" keeps its subgradient. */
  readonly subgradient?: Vector;
  readonly interrupted?: () => boolean;
  note(sentence: string): void;
}

export function repeated(step: Program, count: number): Program {
  return new Array<Program>(count).fill(step);
}
