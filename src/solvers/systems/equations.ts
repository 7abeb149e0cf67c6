// Lyapunov and Riccati equations. Each solution is refined by its residual.
import {
  blocks,
  eye,
  type Matrix,
  minus,
  plus,
  scaled,
  sizeOf,
  solved,
  squared,
  symmetric,
  times,
  withTranspose,
} from "../../base/dense/matrices.ts";
import { Schur } from "../../base/dense/schur.ts";
import { isStable } from "../../operators/systems/state-space.ts";

/** A solution whose residual is above this share of the equation's terms is none. */
const MOST_RESIDUAL = 1e-7;
const NEWTON_STEPS = 6;

/** The X with AᵀX + XA + Q = 0, or if `discrete` AᵀXA − X + Q = 0. */
export function lyapunov(A: Matrix, Q: Matrix, discrete = false): Matrix {
  const schur = new Schur(A);
  const X = schur.lyapunov(Q, discrete);
  return X.add(schur.lyapunov(plus(discrete ? minus(squared(A, X), X) : withTranspose(times(X, A)), Q), discrete));
}

/**
 * Newton's method, while it helps. `termsAt` gives the closed loop and the terms whose sum is to be 0. A residual below
 * `noise`·‖X‖² passes too: rounding leaves that much where a large X is nearly in the null space of G.
 */
function refined(
  start: Matrix,
  discrete: boolean,
  termsAt: (X: Matrix) => [loop: Matrix, first: Matrix, ...others: Matrix[]],
  noise = 0,
): Matrix | undefined {
  let best: { X: Matrix; error: number; loop: Matrix; passes: boolean } | undefined;
  for (let [X, step] = [start, 0]; step <= NEWTON_STEPS; step++) {
    const [loop, ...terms] = termsAt(X);
    const residual = symmetric(plus(...terms));
    const error = sizeOf(residual) / (Math.hypot(...terms.map(sizeOf)) || 1);
    if (!(error < (best?.error ?? Number.POSITIVE_INFINITY))) break;
    best = { X, error, loop, passes: error <= MOST_RESIDUAL || sizeOf(residual) <= noise * sizeOf(X) ** 2 };
    if (error < 1e-15) break;
    X = plus(X, new Schur(loop).lyapunov(residual, discrete));
  }
  return best?.passes && isStable(best.loop, discrete) ? best.X : undefined;
}

/** The X with AᵀX + XA − XGX + Q = 0 that makes A − GX stable, from the Hamiltonian's stable subspace (Laub, 1979). */
export function riccati(A: Matrix, G: Matrix, Q: Matrix): Matrix | undefined {
  const { rows: size } = A;
  if (sizeOf(Q) === 0 && isStable(A, false)) return scaled(0, A);
  const schur = new Schur(blocks([A, scaled(-1, G)], [scaled(-1, Q), scaled(-1, A.transpose())]));
  if (schur.sort(([re]) => re < 0) !== size) return undefined;
  const [top, bottom] = [0, size].map((row) => schur.right.part(row, 0, size, size).adjoint());
  return refined(
    symmetric(top.solve(bottom).real),
    false,
    (X) => {
      const [XA, GX] = [times(X, A), times(G, X)];
      return [minus(A, GX), XA, XA.transpose(), scaled(-1, times(X, GX)), Q];
    },
    Number.EPSILON * sizeOf(G),
  );
}

/** The X with AᵀX·(I + GX)⁻¹·A − X + Q = 0 that makes (I + GX)⁻¹·A stable, by doubling (Anderson, 1978). Q must see all unstable poles. */
export function discreteRiccati(A: Matrix, G: Matrix, Q: Matrix): Matrix | undefined {
  const unit = eye(A.rows);
  let [a, g, h] = [A, G, Q];
  for (let [step, change] = [0, 1]; step < 60 && change > 1e-15; step++) {
    const W = plus(unit, times(g, h));
    const closed = solved(W, a);
    const more = symmetric(times(a.transpose(), h, closed));
    [a, g, h] = [times(a, closed), plus(g, symmetric(times(a, solved(W, g), a.transpose()))), plus(h, more)];
    change = sizeOf(more) / sizeOf(h);
  }
  return refined(h, true, (X) => {
    const loop = solved(plus(unit, times(G, X)), A);
    return [loop, times(A.transpose(), X, loop), scaled(-1, X), Q];
  });
}

/** The K for which u = Kx minimises Σ xᵀQx + uᵀRu along x⁺ = Ax + Bu. */
export function discreteRegulator(A: Matrix, B: Matrix, Q: Matrix, R: Matrix): Matrix | undefined {
  const X = discreteRiccati(A, times(B, solved(R, B.transpose())), Q);
  return X && scaled(-1, solved(plus(R, squared(B, X)), times(B.transpose(), X, A)));
}
