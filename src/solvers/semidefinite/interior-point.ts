// Minimises costᵀy under linear matrix inequalities, in f64. It follows the central path of the homogeneous self-dual
// embedding (de Klerk, Roos and Terlaky, 1997), which ends at a solution or at a proof that there is none. The steps are
// Mehrotra's predictor and corrector in the direction of Helmberg, Kojima and Monteiro.
import { addTo, inner, norm } from "../../base/lists.ts";
import { Cone, type Inequality } from "./cone.ts";
import { Envelope } from "./envelope.ts";

export interface Program {
  readonly cost: Float64Array;
  readonly inequalities: readonly Inequality[];
}

export interface Accuracy {
  /** Of the gap, for which the larger of the two counts, and of the residuals. Rounding allows about 1e-7. */
  readonly relative?: number;
  readonly absolute?: number;
  /** Stop as soon as the least cost is known to be above this. */
  readonly hopeless?: number;
}

export interface Solved {
  /** "stalled" holds the best point met. */
  readonly status: "converged" | "stalled" | "infeasible" | "unbounded";
  readonly y: Float64Array;
  readonly iterations: number;
}

const MOST_ITERATIONS = 80;
const FEASIBLE = 1e-8;
/** A program is infeasible once the first radius holds no point, or the second where rounding allows no more. */
const RULED_OUT = { sure: 1e8, rough: 1e5 };
/** Of the way to the cone's edge. */
const STEP_SHARE = 0.97;

/** With a cost of 0 it stops at the first point that is strictly feasible. */
export function solveProgram(
  { cost, inequalities }: Program,
  { relative = 1e-6, absolute = 1e-9, hopeless = Number.POSITIVE_INFINITY }: Accuracy = {},
): Solved {
  const cones = inequalities.map((inequality) => new Cone(inequality));
  const firsts = Array.from(cost, (_, at) => at);
  for (const { coefficients } of cones)
    for (const { unknown } of coefficients) firsts[unknown] = Math.min(firsts[unknown], coefficients[0].unknown);
  const normal = new Envelope(firsts);
  const total = (term: (cone: Cone) => number): number => cones.reduce((sum, cone) => sum + term(cone), 0);
  const gathered = (matrixOf: (cone: Cone) => Float64Array): Float64Array => {
    const sums = new Float64Array(cost.length);
    for (const cone of cones) cone.gather(matrixOf(cone), sums);
    return sums;
  };
  const degree = total(({ size }) => size) + 1;
  const constantSize = Math.sqrt(total(({ constant }) => inner(constant, constant))) || 1;
  const costSize = norm(cost) || 1;

  // The iterate is τ·y, so that y is in the user's terms throughout.
  const y = new Float64Array(cost.length);
  let [tau, kappa, ruledOut] = [1, 1, 0];
  let best = { y: y.slice(), error: Number.POSITIVE_INFINITY, iterations: 0 };
  for (let iterations = 0; ; iterations++) {
    for (const cone of cones) {
      const { current, residual, constant, S } = cone;
      current.set(constant);
      cone.spread(y, 1, current);
      for (let at = 0; at < S.length; at++) residual[at] = tau * current[at] - S[at];
    }
    const pulls = gathered(({ Z }) => Z);
    const dualResidual = addTo(pulls.slice(), -tau, cost);
    const [primal, dual] = [inner(cost, y), -total(({ constant, Z }) => inner(constant, Z)) / tau];
    const gap = total(({ S, Z }) => inner(S, Z));
    const outside = Math.sqrt(total(({ residual }) => inner(residual, residual))) / tau;
    const unbalanced = norm(dualResidual) / tau / costSize;
    const allowed = Math.max(absolute, relative * Math.abs(primal));
    const error = Math.max(gap / tau ** 2 / allowed, Math.max(outside / constantSize, unbalanced) / relative);
    if (error < best.error) best = { y: y.slice(), error, iterations };
    if (norm(cost) > 0 ? error <= 1 : cones.every((cone) => cone.holds()))
      return { status: "converged", y, iterations };
    // Any Z ⪰ 0 rules out the points within ‖y‖ < −⟨F₀, Z⟩/‖F*(Z)‖.
    const radius = (tau * dual) / norm(pulls) / Math.max(1, constantSize);
    const disproved = ruledOut > RULED_OUT.rough && (radius < ruledOut || radius > RULED_OUT.sure) && kappa > 1e4 * tau;
    ruledOut = Math.max(ruledOut, radius);
    if (disproved || dual - 10 * (1 + norm(y)) * unbalanced * costSize > hopeless)
      return { status: "infeasible", y, iterations };
    if ((outside + constantSize) * costSize < -FEASIBLE * primal) return { status: "unbounded", y, iterations };

    normal.clear();
    const lost = norm(cost) > 0 && best.error < 1e4 && iterations > best.iterations + 5;
    if (iterations === MOST_ITERATIONS || lost || !cones.every((cone) => cone.assemble(normal)))
      return { status: "stalled", y: best.y, iterations };
    normal.factor();
    // τ's column is taken at the present point, F₀ + F(y). At F₀ itself its pivot would cancel.
    const column = gathered((cone) => {
      cone.sandwich(cone.current, cone.work);
      return cone.work;
    });
    const perTau = normal.solve(addTo(column.slice(), 1, cost));
    const row = addTo(column.slice(), -1, cost);
    const pivot = total(({ current, work }) => inner(current, work)) + kappa / tau - inner(row, perTau);
    const gapResidual = tau * (dual - primal) - kappa - inner(y, dualResidual);

    const direction = (centring: number, predicted?: { dTau: number; dKappa: number }) => {
      const [centre, share] = [(centring * (gap + tau * kappa)) / degree, 1 - centring];
      for (const cone of cones) cone.aim(centre, share, predicted !== undefined);
      const aimed = centre - tau * kappa - (predicted ? predicted.dTau * predicted.dKappa : 0);
      const dy = normal.solve(
        addTo(
          gathered(({ target }) => target),
          share,
          dualResidual,
        ),
      );
      const dTau =
        (total(({ current, target }) => inner(current, target)) + aimed / tau - share * gapResidual - inner(row, dy)) /
        pivot;
      const dKappa = (aimed - kappa * dTau) / tau;
      addTo(dy, -dTau, perTau);
      for (const cone of cones) cone.follow(dy, dTau, share);
      const limit = 1 / Math.max(STEP_SHARE, -dTau / tau, -dKappa / kappa);
      return { dy, dTau, dKappa, step: STEP_SHARE * cones.reduce((step, cone) => cone.longestStep(step), limit) };
    };
    const predicted = direction(0);
    const { dy, dTau, dKappa, step } = direction(
      Math.max((1 - predicted.step) ** 3, predicted.step < 0.2 ? 0.5 : 0),
      predicted,
    );
    if (!(step > 1e-8)) return { status: "stalled", y: best.y, iterations };
    for (const { S, Z, dS, dZ } of cones) {
      addTo(S, step, dS);
      addTo(Z, step, dZ);
    }
    [tau, kappa] = [tau + step * dTau, kappa + step * dKappa];
    addTo(y, step / tau, dy);
  }
}
