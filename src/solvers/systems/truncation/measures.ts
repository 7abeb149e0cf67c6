// The four measures of Skaf and Boyd (2010), each with the Lyapunov matrix that bounds it. K is the packed controller,
// and the closed loop is open + into·K·from in discrete time.
import { singularSpectrum, symmetricSpectrum } from "../../../base/dense/decompositions.ts";
import { radiusOf } from "../../../base/dense/eigenvalues.ts";
import {
  blockDiagonal,
  blocks,
  diagonal,
  eye,
  inverse,
  type Matrix,
  minus,
  plus,
  scaled,
  squared,
  symmetric,
  symmetricBlocks,
  times,
  withTranspose,
  zeros,
} from "../../../base/dense/matrices.ts";
import { Schur } from "../../../base/dense/schur.ts";
import {
  balanced,
  type LoopParts,
  type System,
  stateScales,
  unpacked,
} from "../../../operators/systems/state-space.ts";
import { Lmi, type Unknown } from "../../semidefinite/lmi.ts";
import { lyapunov } from "../equations.ts";

/** It proves the limit for every K at which base + left·K·right and its transpose is positive definite. */
export interface Certificate extends Readonly<Record<"base" | "left" | "right" | "P", Matrix>> {
  readonly multipliers?: number[];
}

export type Certifier = (K: Matrix) => Certificate | undefined;
export type Regulator = Readonly<Record<"A" | "B" | "Q" | "R" | "covariance", Matrix>>;

const loopAt = ({ open, into, from }: LoopParts, K: Matrix): Matrix => times(into, K, from).add(open);
export const inequalityAt = ({ base, left, right }: Certificate, K: Matrix): Matrix =>
  withTranspose(times(left, K, right)).add(base);

/** Nᵀ·after·N ≺ before for the loop N, as a Schur complement. */
function contraction({ open, into, from }: LoopParts, before: Matrix, after: Matrix, P: Matrix): Certificate {
  return {
    base: symmetricBlocks([before], [times(after, open), after]),
    left: blocks([zeros(before.rows, into.columns)], [times(after, into)]),
    right: blocks([from, zeros(from.rows, after.rows)]),
    P,
  };
}

function stableForm(A: Matrix): Schur | undefined {
  const schur = new Schur(A);
  return schur.eigenvalues.every((pole) => Math.hypot(...pole) < 1) ? schur : undefined;
}

/** The most central P is the cost's own plus t·W, with W − AᵀWA = I. */
export function regulatorCertifier({ A, B, Q, R, covariance }: Regulator, limit: number): Certifier {
  const parts = {
    open: blocks([A], [zeros(B.columns, A.rows)]),
    into: blocks([B], [eye(B.columns)]),
    from: eye(A.rows),
  };
  return (K) => {
    const schur = stableForm(times(B, K).add(A));
    if (!schur) return undefined;
    const [own, W] = [plus(Q, squared(K, R)), eye(A.rows)].map((side) => schur.lyapunov(side, true));
    const [cost, spread] = [own, W].map((P) => times(covariance, P).trace());
    const P = own.add(W.mul((limit - cost) / (1 + spread)));
    return cost < limit ? contraction(parts, minus(P, Q), blockDiagonal(P, R), P) : undefined;
  };
}

export function decayCertifier(parts: LoopParts, rate: number): Certifier {
  return (K) => {
    const W = stableForm(loopAt(parts, K).div(rate))?.lyapunov(eye(parts.open.rows), true);
    const P = W?.div(W.trace());
    return P && contraction(parts, scaled(rate ** 2, P), P, P);
  };
}

type Posed = { lmi: Lmi; unknowns: Unknown[] };

/** The bounded real lemma for the level 1, with a margin. */
export function gainInequalities(loop: Matrix, states: number): Posed {
  const lmi = new Lmi();
  const unknowns = [lmi.symmetric(states), lmi.scalar()];
  lmi.require(unknowns, (P, margin) => {
    const [before, after] = [loop.columns, loop.rows].map((size) => blockDiagonal(P, eye(size - states)));
    return [before.sub(squared(loop, after)), P].map((side) => minus(side, eye(side.rows, margin.get(0, 0))));
  });
  return { lmi, unknowns };
}

/** Coordinates x = right·x̃ in which a stable system's two Gramians are equal, and left = right⁻¹. There P is near I. */
export function balancing(system: System): Record<"left" | "right", Matrix> {
  const { A, B, C } = balanced(system);
  const [reached, seen] = [lyapunov(A.transpose(), squared(B.transpose()), true), lyapunov(A, squared(C), true)].map(
    (gramian) => {
      const { values, right } = symmetricSpectrum(gramian);
      return times(right, diagonal(values.map((value) => Math.sqrt(Math.max(value, 1e-13 * values[0]) || 1))));
    },
  );
  const { values, right: turn } = singularSpectrum(times(seen.transpose(), reached));
  const right = times(diagonal(stateScales(system)), reached, turn, diagonal(values.map((value) => value ** -0.5)));
  return { left: inverse(right), right };
}

export function gainCertifier(parts: LoopParts, states: number, level: number, nominal: Matrix): Certifier {
  const [outputs, inputs] = [parts.open.rows - states, parts.open.columns - states];
  const loop = (K: Matrix, left: Matrix, right: Matrix): Matrix =>
    times(blockDiagonal(left, eye(outputs)), loopAt(parts, K), blockDiagonal(right, eye(inputs, 1 / level)));
  const { left, right } = balancing(unpacked(loop(nominal, eye(states), eye(states)), states));
  return (K) => {
    const { lmi, unknowns } = gainInequalities(loop(K, left, right), states);
    const P = symmetric(squared(left, lmi.widen(unknowns[1], { relative: 1e-3, absolute: 1e-12 }).value(unknowns[0])));
    return contraction(parts, blockDiagonal(P, eye(inputs, level ** 2)), blockDiagonal(P, eye(outputs)), P);
  };
}

/** For x⁺ = open·x + into·sat(K·from·x), with a multiplier D on the sector of each saturation. */
function sector({ open, into, from }: LoopParts, rate: number, P: Matrix, D: Matrix): Certificate {
  return {
    base: blockDiagonal(scaled(rate ** 2, P), D).sub(squared(blocks([open, into]), P)),
    left: blocks([zeros(P.rows, D.rows)], [scaled(-0.5, D)]),
    right: blocks([from, zeros(from.rows, D.rows)]),
    P,
    multipliers: D.diag(),
  };
}

/** With a margin and the trace of P at most 1, or else with P ⪰ I. */
export function sectorInequalities(parts: LoopParts, rate: number, K: Matrix, centred: boolean): Posed {
  const lmi = new Lmi();
  const unknowns = [lmi.symmetric(parts.open.rows), lmi.diagonal(K.rows), ...(centred ? [lmi.scalar()] : [])];
  lmi.require(unknowns, (P, D, margin) => {
    const decrease = inequalityAt(sector(parts, rate, P, D), K);
    if (!centred) return [decrease, minus(P, eye(P.rows))];
    return [...[decrease, P].map((side) => minus(side, eye(side.rows, margin.get(0, 0)))), 1 - P.trace()];
  });
  return { lmi, unknowns };
}

export function saturationCertifier(parts: LoopParts, rate: number): Certifier {
  return (K) => {
    const { lmi, unknowns } = sectorInequalities(parts, rate, K, true);
    const [P, D, margin] = unknowns.map(lmi.widen(unknowns[2], { relative: 1e-3, absolute: 1e-12 }).value);
    return margin.get(0, 0) > 0 ? sector(parts, rate, P, D) : undefined;
  };
}

/** The least rate that has a certificate. The sector holds both the open loop and the linear one. */
export function saturatedRate(parts: LoopParts, K: Matrix): number {
  const holds = (rate: number): boolean =>
    sectorInequalities(parts, rate, K, false).lmi.satisfy().status === "converged";
  let low = Math.max(radiusOf(parts.open), radiusOf(loopAt(parts, K)));
  let high = low + 1e-5;
  for (let step = 0.02; !holds(high); step *= 3) {
    if (step > 1e4) return Number.POSITIVE_INFINITY;
    [low, high] = [high, high + step];
  }
  while (high - low > 2e-5) [low, high] = holds((low + high) / 2) ? [low, (low + high) / 2] : [(low + high) / 2, high];
  return high;
}
