// How the penalty on the bounds rises from stage to stage in the path-following methods of Hintermüller and Kunisch (2006).
import type { PathFigures } from "./active-sets.ts";

/** A solved stage. `energy` is the objective without the penalty. */
export interface PathPoint extends PathFigures {
  readonly penalty: number;
  readonly energy: number;
}

/** The penalty after the last of these points, of which the first is the solution without bounds. */
export type PenaltyRule = (points: readonly PathPoint[]) => number;

/** Each stage of the exact path is to leave this share of the way, to the power of its number. */
const SHARE_LEFT = 0.01;
const INEXACT = { leastFactor: 10, greatestFactor: 100, exponent: 1.5 };

/** The least value V of the penalised problem, and its derivative in the penalty. */
function valueAndSlope({ penalty, energy, multiplierSquare, overlap }: PathPoint): [number, number] {
  return [energy + multiplierSquare / (2 * penalty), (multiplierSquare / 2 - overlap) / penalty ** 2];
}

/** Fits V ≈ C₁ − C₂/(E + γ) through V(0), V(γ) and V′(γ). */
export const exactInfeasible: PenaltyRule = (points) => {
  const last = points[points.length - 1];
  const [[value, slope], gamma] = [valueAndSlope(last), last.penalty];
  const pole = (gamma ** 2 * slope) / (value - points[0].energy - gamma * slope);
  return (pole + gamma) / SHARE_LEFT ** (points.length - 1) - pole;
};

/** Fits V ≈ C₁ − C₂/(E + γ) + B/γ through V and V′ at the first penalty r and at γ. */
export const exactFeasible: PenaltyRule = (points) => {
  const [free, reference, last] = [points[0], points[1], points[points.length - 1]];
  const [[valueAtR, slopeAtR], r] = [valueAndSlope(reference), reference.penalty];
  if (last === reference) return r + (free.energy - valueAtR) / slopeAtR;
  const [[value, slope], gamma] = [valueAndSlope(last), last.penalty];
  const [rise, run, mixed] = [value - valueAtR, gamma - r, slopeAtR * r ** 2 + slope * gamma ** 2];
  const e = (2 * r * gamma * rise - run * mixed) / ((slope * gamma + slopeAtR * r) * run - (r + gamma) * rise);
  const b =
    ((r * gamma) ** 2 * (rise ** 2 - slope * slopeAtR * run ** 2)) / (run ** 2 * mixed - 2 * run * r * gamma * rise);
  const c = (e + gamma) ** 2 * (b / gamma ** 2 + slope);
  const distance = SHARE_LEFT ** (points.length - 2) * Math.abs(c / (e + gamma) - b / gamma);
  const d = e + (c - b) / distance;
  return -d / 2 + Math.sqrt(d ** 2 / 4 + (b * e) / distance);
};

/** Rises faster while infeasibility outweighs the lack of complementarity, and as both fall. */
export const inexact: PenaltyRule = (points) => {
  const defect = ({ excess, complementarity }: PathPoint): number => Math.max(excess, complementarity);
  const [first, last] = [points[1], points[points.length - 1]];
  const balance = last.complementarity > 0 ? last.excess / last.complementarity : 0;
  const byDefect = (first.penalty / last.penalty) * (defect(first) / defect(last)) ** INEXACT.exponent || 0;
  return last.penalty * Math.min(Math.max(INEXACT.leastFactor, balance, byDefect), INEXACT.greatestFactor);
};
