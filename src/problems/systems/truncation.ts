// A discrete controller with short binary coefficients, and the proof that it loses no more than is allowed.

import { tabulate } from "../../base/dense/matrices.ts";
import { sumOver } from "../../base/lists.ts";
import { uniformDraws } from "../../base/random.ts";
import { packed, unpacked } from "../../operators/systems/state-space.ts";
import type { SolveReport } from "../../solvers/result.ts";
import type { CommonSettings, SolveOptions } from "../../solvers/settings.ts";
import type { Standing } from "../../solvers/steps.ts";
import { bitsOf } from "../../solvers/systems/truncation/dyadic.ts";
import { type Certified, certified, pass } from "../../solvers/systems/truncation/search.ts";
import type { Matrix } from "../matrix.ts";
import { type LinearSystem, listed, type StateSpace } from "./description.ts";
import { type DesignHeader, designed } from "./design.ts";
import { truncationOf } from "./truncation-model.ts";

/** Minimise the bits in the matrices of u = controller·y, while the measure stays within 1 + loss times its nominal value. */
export interface TruncationProblem extends DesignHeader {
  problem?: "truncation";
  /** In discrete time. For "lqr" y is the state, and for "hinf" the plant maps (w, u) to (z, y). */
  plant: LinearSystem;
  /** The cost of a state feedback, the loop's spectral radius, its H∞ norm, or its rate of decay if the controller saturates at ±1. */
  measure: "lqr" | "decay" | "hinf" | "saturation";
  loss: number;
  /** The default is the optimal one: LQR, LQG with unit weights, or H∞. */
  controller?: LinearSystem;
  /** "hinf" without a controller: the lengths of u and y. */
  controls?: number;
  measurements?: number;
  /** "lqr": the cost is Σ xᵀ·stateWeight·x + uᵀ·controlWeight·u, from a start of this covariance. Each is the identity by default. */
  stateWeight?: Matrix;
  controlWeight?: Matrix;
  covariance?: Matrix;
  /** What counts: the bits after the point, which is the default, those from the first 1 to the last, or the ones. */
  bits?: "fraction" | "width" | "ones";
  /** Among the runs within so many bits, take the one that performs best. */
  budget?: number;
  solver?: CommonSettings & {
    method?: "auto" | "truncation";
    /** Each takes the coefficients in other orders. The default is 10. */
    runs?: number;
    seed?: number;
  };
}

/** The objective is the number of bits. There is a controller only if its measure is confirmed. */
export interface TruncationResult extends SolveReport {
  readonly controller?: StateSpace;
  readonly nominalController: StateSpace;
  /** The measure of each, and what the certificate proves. */
  readonly performance?: number;
  readonly nominalPerformance: number;
  readonly level: number;
  /** The Lyapunov matrix, over the plant's states and then the controller's. "saturation" has a multiplier for each of those and each control. */
  readonly certificate?: { readonly P: number[][]; readonly multipliers?: number[] };
}

const FIRST_BITS = 40;
export async function solveTruncation(
  problem: TruncationProblem,
  options: SolveOptions = {},
): Promise<TruncationResult> {
  const began = performance.now();
  const { nominal, nominalValue, level, measureOf, certifierFor } = truncationOf(problem);
  const { bits = "fraction", budget = -1, solver: { runs = 10, seed = 1 } = {} } = problem;
  return designed(problem.solver, { began }, options, async (design) => {
    const [certify, draw, exact] = [certifierFor(level), uniformDraws(seed), packed(nominal)];
    const first = tabulate(
      exact.rows,
      exact.columns,
      (i, j) => Math.round(exact.get(i, j) * 2 ** FIRST_BITS) / 2 ** FIRST_BITS + 0,
    );
    const start = certified(first, certify(first));
    let best: (Certified & { bits: number; value: number }) | undefined;
    const offer = (found: Certified): void => {
      const count = sumOver(found.K.to1DArray(), (value) => bitsOf(value, bits));
      const lead = best ? Math.max(count, budget) - Math.max(best.bits, budget) : -1;
      const value = lead > 0 ? Number.POSITIVE_INFINITY : measureOf(unpacked(found.K, nominal.A.rows));
      // Under saturation the value comes from a bisection, which may end just above the rate that is proved.
      if (value <= level + (problem.measure === "saturation" ? 2e-5 : 0) && (lead < 0 || value < (best?.value ?? 0)))
        best = { ...found, bits: count, value: Math.min(value, level) };
    };
    const standing = (left: number, ended?: Standing["ended"]): Standing => ({
      objective: best?.bits ?? Number.POSITIVE_INFINITY,
      error: left / runs,
      stationarity: left / runs,
      criterion: "remaining",
      ended,
    });
    function* steps(): Generator<Standing> {
      if (!start) return yield standing(runs, "stalled");
      offer(start);
      for (let left = runs; left > 0; left--) {
        let [at, before]: Certified[] = [start];
        while (at !== before) {
          yield standing(left);
          const ranks = Array.from({ length: first.size }, draw);
          [before, at] = [
            at,
            pass(
              at,
              [...ranks.keys()].sort((a, b) => ranks[a] - ranks[b]),
              certify,
              bits,
            ),
          ];
        }
        offer(at);
      }
      yield standing(0, "converged");
    }
    await design.drive("truncation", steps());
    if (level < (1 + problem.loss) * nominalValue)
      design.run.notes.add(
        `That loss would allow an unstable loop, so the rate was kept below ${Number(level.toPrecision(6))}.`,
      );
    const nominals = { nominalController: listed(nominal), nominalPerformance: nominalValue, level };
    if (!best) {
      design.fail(
        "Rounding leaves no certificate even for the nominal controller; allow a larger loss, or scale the states.",
      );
      return nominals;
    }
    if (best.bits > budget && budget >= 0) design.run.notes.add(`No run came within the budget of ${budget} bits.`);
    const { P, multipliers } = best.certificate;
    return {
      ...nominals,
      controller: listed(unpacked(best.K, nominal.A.rows)),
      performance: best.value,
      certificate: { P: P.to2DArray(), ...(multipliers && { multipliers }) },
    };
  });
}
