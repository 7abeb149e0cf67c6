// Steepest ascent with an exact search on bᵀy − φ(Aᵀy), the dual of min Σ ε·log₂ cosh(ln 2·Lⱼxⱼ/ε) with Ax = b. φ is the
// Fermi-Dirac entropy, and x = ∇φ(Aᵀy) (Borwein and Luke, 2011). It runs in f64, which carries |Lⱼxⱼ| up to about 27·ε.
import { addTo, inner, largestOver, norm, sumOver } from "../../base/lists.ts";
import { ratio } from "../gap-bounds.ts";
import { risingRoot } from "./norm-ratio.ts";
import type { Fit, Setting } from "./setting.ts";

/** Past this share of a bound, artanh has too few digits left. */
const EDGE = 1 - 1e-12;

export async function* dualAscent(
  { host, run, rows, width }: Setting,
  data: Float64Array,
  smoothing: number,
  bounds: Float64Array,
): AsyncGenerator<Fit> {
  const [dual, heights] = [new Float64Array(rows), new Float64Array(width)];
  const entryAt = (height: number, at: number): number =>
    (smoothing * Math.atanh(height / bounds[at])) / (bounds[at] * Math.LN2);
  for (;;) {
    const x = heights.map(entryAt);
    const residual = addTo(data.slice(), -1, await host.times(x));
    const misfit = norm(residual);
    // log₂ cosh(artanh s) = −½·log₂(1 − s²), and the two objectives differ by ⟨y, Ax − b⟩.
    const objective = sumOver(
      heights,
      (height, at) => (-smoothing * Math.log1p(-((height / bounds[at]) ** 2))) / (2 * Math.LN2),
    );
    const gap = Math.abs(inner(dual, residual));
    const error = Math.max(ratio(misfit, norm(data)), ratio(gap, objective));
    const lost = largestOver(heights, (height, at) => Math.abs(height) / bounds[at]) > EDGE;
    if (lost)
      run.notes.add(
        'The smoothing is too small for the dual to carry the solution; raise it, or use the method "admm".',
      );
    const ended = error <= run.tolerance ? "converged" : lost ? "stalled" : undefined;
    yield {
      x,
      misfit,
      dual: dual.slice(),
      standing: { objective, gap, error, criterion: "gap", stationarity: error, ended },
    };

    const pull = await host.transposeTimes(residual);
    const longest = 1 / largestOver(pull, (rate, at) => ratio(rate, Math.sign(rate) * bounds[at] - heights[at]));
    const fall = (length: number): number =>
      sumOver(pull, (rate, at) => rate * (entryAt(heights[at] + length * rate, at) - x[at])) - misfit ** 2;
    const length = risingRoot(fall, 0, (1 - 1e-3) * longest, 40 + Math.ceil(Math.log2(1 + norm(data) / misfit)));
    addTo(dual, length, residual);
    addTo(heights, length, pull);
  }
}
