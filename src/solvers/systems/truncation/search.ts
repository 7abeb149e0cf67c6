// Shortens a controller's coefficients one at a time, each within the interval that the present certificate still covers.
import { Cholesky } from "../../../base/dense/cholesky.ts";
import { type Matrix, scaled } from "../../../base/dense/matrices.ts";
import { inner, norm } from "../../../base/lists.ts";
import { type BitCost, shortened } from "./dyadic.ts";
import { type Certificate, type Certifier, inequalityAt } from "./measures.ts";

/** Of an interval: at its very ends the certificate has no margin. */
const USED_SHARE = 1 - 1e-6;

export interface Certified {
  readonly K: Matrix;
  readonly certificate: Certificate;
  /** How far an entry may fall and rise. */
  steps(row: number, column: number): [down: number, up: number];
}

/** Along abᵀ + baᵀ, the pencil with L has the eigenvalues aᵀL⁻¹b ± √(aᵀL⁻¹a·bᵀL⁻¹b). Undefined unless L is positive definite. */
export function certified(K: Matrix, certificate: Certificate | undefined): Certified | undefined {
  if (!certificate) return undefined;
  const L = inequalityAt(certificate, K);
  // The diagonal is lowered by more than rounding could have raised it.
  const factor = Cholesky.of(L.rows, (i, j) => L.get(i, j) * (i === j ? 1 - 1e-13 : 1));
  const steps = (row: number, column: number): [number, number] => {
    const [a, b] = [certificate.left.getColumn(row), certificate.right.getRow(column)].map((vector) =>
      factor.forward(Float64Array.from(vector)),
    );
    const [centre, radius] = [inner(a, b), norm(a) * norm(b)];
    return [-1 / Math.max(radius + centre, 0), 1 / Math.max(radius - centre, 0)];
  };
  return factor.definite ? { K, certificate, steps } : undefined;
}

/** The entries are counted row by row. It gives `from` itself if nothing has changed. */
export function pass(from: Certified, order: readonly number[], certify: Certifier, cost: BitCost): Certified {
  let at = from;
  for (const entry of order) {
    const [row, column] = [Math.floor(entry / at.K.columns), entry % at.K.columns];
    const value = at.K.get(row, column);
    const [lower, upper] = at.steps(row, column).map((step) => value + USED_SHARE * step);
    const shorter = shortened(value, lower, upper, cost);
    if (shorter === value) continue;
    const K = scaled(1, at.K).set(row, column, shorter);
    at = certified(K, certify(K)) ?? certified(K, at.certificate) ?? at;
  }
  return at;
}
