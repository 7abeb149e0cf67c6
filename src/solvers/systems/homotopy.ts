// Decentralised H∞ controllers by the homotopy of Chen, Ikeda and Gui (2005). With block-diagonal unknowns the
// inequality T ≺ 0 is bilinear in (X, F) and (Y, L). Each is solved for in turn, while λ takes it from an easy form to its own.
import {
  blocks,
  eye,
  inverse,
  leastEigenvalue,
  type Matrix,
  minus,
  plus,
  scaled,
  squared,
  symmetricBlocks,
  times,
  withTranspose,
  zeros,
} from "../../base/dense/matrices.ts";
import type { Partitioned, System } from "../../operators/systems/state-space.ts";
import { Lmi, type Pattern, type Unknown } from "../semidefinite/lmi.ts";

export interface Interconnection extends Partitioned {
  /** The subsystem of each. */
  readonly owners: Readonly<Record<"states" | "controls" | "measurements", readonly number[]>>;
  /** A + EΔG1 and B2 + EΔG2, for all ‖Δ‖ ≤ 1. */
  readonly uncertainty?: Readonly<Record<"E" | "G1" | "G2", Matrix>>;
}

type Name = "X" | "F" | "Y" | "L" | "Q";
/** `scaling` is the ε that weighs the uncertainty's two sides. */
export type Point = Readonly<Record<Name, Matrix>> & { readonly scaling?: number };
/** What must be negative definite. `scalar` is ε in a step for X, and 1/ε in one for Y. */
type Family = (point: Point, share: number, step: "X" | "Y", scalar: number) => Matrix;

const LEAST_MARGIN = 1e-8;
const MOST_PARTS = 256;

/** Aᵀ + YAX + LC₂X + YB₂F, which a full Q could cancel. */
export const coupling = ({ A, B2, C2 }: Partitioned, { X, F, Y, L }: Point): Matrix =>
  plus(A.transpose(), times(Y, A, X), times(L, C2, X), times(Y, B2, F));

export function nominalInequality(
  plant: Partitioned,
  point: Point,
  level: number,
  joint = plus(coupling(plant, point), point.Q),
): Matrix {
  const [{ A, B1, B2, C1, C2, D11, D12, D21 }, { X, F, Y, L }] = [plant, point];
  return symmetricBlocks(
    [withTranspose(plus(times(A, X), times(B2, F)))],
    [joint, withTranspose(plus(times(Y, A), times(L, C2)))],
    [B1.transpose(), plus(times(Y, B1), times(L, D21)).transpose(), eye(B1.columns, -level)],
    [plus(times(C1, X), times(D12, F)), C1, D11, eye(C1.rows, -level)],
  );
}

const pairing = ({ X, Y }: Point): Matrix => symmetricBlocks([X], [eye(X.rows), Y]);

/** Has `sides` hold for the named matrices and two scalars, while the others stay as in `from`. */
export function inequalities(
  { owners: { states, controls, measurements } }: Interconnection,
  names: readonly Name[],
  from: Point | undefined,
  sides: (point: Point, goal: number, scalar: number) => Matrix[],
): { lmi: Lmi; goal: Unknown; unknowns: Unknown[]; pointOf(values: Matrix[]): Point } {
  const lmi = new Lmi();
  const shapes = {
    X: [states, states],
    Y: [states, states],
    Q: [states, states],
    F: [controls, states],
    L: [states, measurements],
  };
  const declared = names.map((name) => {
    const [rows, columns] = shapes[name];
    const own: Pattern = (i, j) => rows[i] === columns[j];
    return lmi.matrix(rows.length, columns.length, own, name === "X" || name === "Y");
  });
  const unknowns = [lmi.scalar(), lmi.scalar(), ...declared];
  const pointOf = (values: Matrix[]): Point =>
    ({
      Q: zeros(states.length),
      ...from,
      ...Object.fromEntries(names.map((name, at) => [name, values[at + 2]])),
    }) as Point;
  lmi.require(unknowns, (...values) => sides(pointOf(values), values[0].get(0, 0), values[1].get(0, 0)));
  return { lmi, goal: unknowns[0], unknowns, pointOf };
}

export function levelInequalities(plant: Interconnection): ReturnType<typeof inequalities> {
  return inequalities(plant, ["X", "F", "Y", "L"], undefined, (point, level) => [
    nominalInequality(plant, point, level, point.Q).mul(-1),
    pairing(point),
  ]);
}

/** No start exists below this level. It is infinite if there is none at all. */
export function leastLevel(plant: Interconnection): number {
  const { lmi, goal } = levelInequalities(plant);
  const { status, value } = lmi.minimise(goal);
  return status === "infeasible" ? Number.POSITIVE_INFINITY : Math.max(value(goal).get(0, 0), 0);
}

export class Homotopy {
  point: Point | undefined;
  private readonly plant: Interconnection;
  private readonly level: number;
  /** On X and Y. It decides which of the feasible points is the centre, and so the path. */
  private readonly bound: number;

  constructor(plant: Interconnection, level: number, bound: number) {
    [this.plant, this.level, this.bound] = [plant, level, bound];
  }

  /** Gives the share of the way that is done. It returns whether `point` is at its end. */
  *path(): Generator<number, boolean> {
    const { plant, level } = this;
    this.point = this.centred(["X", "F", "Y", "L"], undefined, (point) =>
      nominalInequality(plant, point, level, point.Q),
    );
    if (!this.point) return false;
    const full = coupling(plant, this.point).mul(-1);
    const structured: Family = (point, share) =>
      nominalInequality(plant, { ...point, Q: plus(scaled(1 - share, full), scaled(share, point.Q)) }, level);
    if (!plant.uncertainty) return yield* this.follow(structured, 4, 0, 1);
    return (yield* this.follow(structured, 4, 0, 0.5)) && (yield* this.robustPath());
  }

  /** T + λ·(εÊÊᵀ + ĜĜᵀ/ε), with the bilinear one of the two terms on the border. */
  robustPath(): Generator<number, boolean> {
    const { plant, level } = this;
    const { E, G1, G2 } = plant.uncertainty as NonNullable<Interconnection["uncertainty"]>;
    const rest = plant.D11.rows + plant.D11.columns;
    const robust: Family = (point, share, step, scalar) => {
      const into = blocks([E], [times(point.Y, E)], [zeros(rest, E.columns)]).transpose();
      const from = blocks([plus(times(G1, point.X), times(G2, point.F)), G1, zeros(G1.rows, rest)]);
      const [fixed, border] = step === "X" ? [into, from] : [from, into];
      return symmetricBlocks(
        [nominalInequality(plant, point, level).add(squared(fixed).mul(share * scalar))],
        [scaled(Math.sqrt(share), border), eye(border.rows, -scalar)],
      );
    };
    return this.follow(robust, 8, 0.5, 1);
  }

  /** With V = I and U = I − XY. */
  get controller(): System {
    const { X, F, Y, L, Q } = this.point as Point;
    const undo = inverse(minus(eye(X.rows), times(Y, X)));
    return { A: times(Q, undo), B: L, C: times(F, undo), D: zeros(F.rows, L.columns) };
  }

  private *follow(family: Family, first: number, from: number, to: number): Generator<number, boolean> {
    for (let [done, parts] = [0, first]; done < parts; yield from + ((to - from) * done) / parts) {
      const solve = (step: "X" | "Y", point?: Point): Point | undefined =>
        point &&
        this.centred(step === "X" ? ["X", "F", "Q"] : ["Y", "L", "Q"], point, (next, scalar) =>
          family(next, (done + 1) / parts, step, scalar),
        );
      // The second solve only moves the point away from the edge.
      const byX = solve("X", this.point);
      const reached = byX ?? solve("Y", this.point);
      if (reached) [this.point, done] = [solve(byX ? "Y" : "X", reached) ?? reached, done + 1];
      else if (2 * parts > MOST_PARTS) return false;
      else [done, parts] = [2 * done, 2 * parts];
    }
    return true;
  }

  /** The point with the widest margin, if that is positive. */
  private centred(
    names: readonly Name[],
    from: Point | undefined,
    negative: (point: Point, scalar: number) => Matrix,
  ): Point | undefined {
    const margins = (point: Point, scalar: number): Matrix[] => [negative(point, scalar).mul(-1), pairing(point)];
    const { lmi, goal, unknowns, pointOf } = inequalities(this.plant, names, from, (point, margin, scalar) => [
      ...margins(point, scalar).map((side) => side.sub(eye(side.rows, margin))),
      ...(["X", "Y"] as const)
        .filter((name) => names.includes(name))
        .map((name) => minus(eye(point.X.rows, this.bound), point[name])),
    ]);
    const values = unknowns.map(lmi.widen(goal, { relative: 1e-4 }).value);
    const [point, scalar] = [pointOf(values), values[1].get(0, 0)];
    if (!margins(point, scalar).every((side) => leastEigenvalue(side) > LEAST_MARGIN)) return undefined;
    return { ...point, scaling: names.includes("X") ? scalar : 1 / scalar };
  }
}
