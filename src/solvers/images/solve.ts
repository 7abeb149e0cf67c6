// The choice among the methods for a restoration.
import { drive, type Outcome } from "../driver.ts";
import type { Run } from "../run.ts";
import { RestorationCertificate } from "./certificate.ts";
import { primalDual } from "./primal-dual.ts";
import { proxNewton } from "./prox-newton.ts";
import type { Restoration } from "./restoration.ts";
import { solveBySmoothing } from "./smoothing.ts";

export interface RestorationMethod {
  readonly method: "primalDual" | "newton" | "symmetricNewton" | "levenbergMarquardt" | "smoothing";
  /** Of the regulariser: 1 if it is convex. */
  readonly exponent: number;
  /** The user's picture is this times ours. */
  readonly unit: number;
  /** Set if the iterate comes from an attempt in f32. */
  readonly resumed?: { readonly stage?: number };
}

export async function solveRestoration(problem: Restoration, how: RestorationMethod, run: Run): Promise<Outcome> {
  const { method, exponent } = how;
  const { tolerance } = run;
  if (exponent < 1) return solveBySmoothing(problem, how, undefined, run);
  const meter = await RestorationCertificate.of(problem, tolerance);
  if (method === "smoothing" && problem.blocks.length > 0) return solveBySmoothing(problem, how, meter, run);
  const iteration = primalDual(problem, meter, run.iterations);
  // With no regulariser there are no kinks for the other methods to treat.
  if (method === "primalDual" || method === "smoothing" || problem.blocks.length === 0)
    return drive({ problem, method: "primalDual", tolerance, meter, iteration }, run);
  return drive({ problem, method, tolerance, meter, ...proxNewton(problem, method, iteration, run) }, run);
}
