// How the minimiser of f(x) + ⟨p, x⟩ responds to p. It is all that the Newton methods need to know of f.
import { constant, type Operand, type Program, type Scalar, type Vector, type Workspace } from "../../host/backend.ts";
import source from "../../shaders/solvers/response.wgsl";
import { mapsOf, multiply } from "../base/vectors.ts";
import type { BoundFunctional } from "../functionals/bind.ts";
import { Sums } from "./measurement.ts";

/** D = −dx/dp at one p. It is symmetric, and its eigenvalues lie between 0 and one over the curvature. */
export interface Derivative {
  readonly prepare: Program;
  /** vector ← D·vector */
  apply(vector: Vector): Program;
  /** If D is diagonal: its entries, and how many of them are 0. */
  readonly diagonal?: Vector;
  readonly fixed?: Scalar;
}

/** The pullback at `length` along a step that leads from `pullback` to `trialPullback`. */
export type Along = Readonly<{ pullback: Vector; trialPullback: Vector; length: Scalar }>;

export interface Response {
  /** x ← x(pullback) */
  respond(pullback: Vector, x: Vector): Program;
  /** It may keep D in `spare`, which is as long as x. */
  linearise(pullback: Vector, spare: Vector): Derivative;
  /** The two passes of a line search, if each can be done in one. */
  readonly fused?: {
    /** Sums ⟨x at `length` − x at 0, pullback − trialPullback⟩. */
    slopeGain(along: Along, sum: Scalar): Program;
    /** Moves the pullback and x to `length`. */
    land(along: Along, x: Vector): Program;
  };
}

export interface Figures {
  /** f(x), without the stiffness. */
  readonly value: number;
  readonly square: number;
  /** The squared norm of the point that f's curvature pulls towards. */
  readonly centerSquare?: number;
  /** If f has no curvature: f(x) + f*(−pullback) + ⟨pullback, x⟩. */
  readonly gap?: number;
  readonly undecided?: number;
}

/** The response of f + (stiffness/2)·‖x − center‖², for a stiffness that a continuation takes down to 0. */
export interface Regulariser extends Response {
  /** Of f itself. */
  readonly curvature: number;
  /** What the curvature and the stiffness pull towards. */
  readonly center: Operand;
  setStiffness(stiffness: number): void;
  /**
   * When the curvature falls by `drop`, x stays the response to the pullback plus `change`. Where x is a value at each
   * entry, that is drop·(x − center), and this may be left out.
   */
  keepResponse?(pullback: Vector, drop: Scalar, change: Vector): Program;
  /** For an x that is the response to `pullback`. */
  figures(x: Vector, pullback: Vector): { readonly program: Program; read(): Figures };
}

/** The term (stiffness/2)·‖x − anchor‖². */
export type Proximal = Readonly<{ anchor: Operand; stiffness: Operand }>;

export const NO_PROXIMAL: Proximal = { anchor: constant(0), stiffness: constant(0) };

/** With `counting`, its derivatives count their zeros. */
export function separableResponse(
  space: Workspace,
  f: BoundFunctional,
  proximal: Proximal,
  counting = false,
): Response {
  const map = mapsOf(space, source, { f: f.link });
  return {
    respond: (pullback, x) => map("primal", { pullback, ...proximal }, { result: x }),
    linearise(pullback, diagonal) {
      const fixed = counting ? space.scalar() : undefined;
      return {
        prepare: map("sensitivity", { pullback, ...proximal }, { slope: diagonal, fixed: fixed && { sum: fixed } }),
        apply: (vector) => multiply(space, vector, vector, diagonal),
        diagonal,
        fixed,
      };
    },
    fused: {
      slopeGain: (along, sum) => map("slopeGain", { ...along, ...proximal }, { result: { sum } }),
      land: (along, x) => map("land", { ...along, ...proximal }, { pullback: along.pullback, x }),
    },
  };
}

export function separableRegulariser(space: Workspace, f: BoundFunctional, counting = false): Regulariser {
  const stiffness = space.scalar();
  return {
    ...separableResponse(space, f, { anchor: f.center, stiffness }, counting),
    curvature: f.curvature,
    center: f.center,
    setStiffness: stiffness.set,
    figures(x, pullback) {
      const sums = new Sums(space, [
        "value",
        "square",
        "centerSquare",
        ...(f.curvature === 0 && f.hasGap ? (["gap"] as const) : []),
      ]);
      return {
        program: mapsOf(space, source, { f: f.link })("figures", { x, pullback }, sums.outputs()),
        read: () => sums.read(),
      };
    },
  };
}
