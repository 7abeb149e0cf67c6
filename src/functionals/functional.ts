// A separable function of an array, kept in the normal form
//   f(x) = Σ term(xᵢ) + (curvature/2)·(xᵢ − centerᵢ)² + offsetᵢ   on   lowerᵢ ≤ xᵢ ≤ upperᵢ,
// which is closed under the sums that have a cheap prox, and shows solvers how convex f is.
import type { Constant, Vector } from "../../host/backend.ts";
import { satisfying } from "../base/validation.ts";
import type { Joint } from "./joint/proximal.ts";

/** One number for all entries, or one for each. */
export type Parameter = number | ArrayLike<number>;

/**
 * A problem that has put its data on the device passes vectors.
 * @internal
 */
export type PlacedParameter = Parameter | Vector | Constant;

/**
 * A function of one entry, given by pointwise WGSL with `value` and `prox`.
 * @internal
 */
export interface Term {
  readonly source: string;
  readonly parameters: Readonly<Record<string, PlacedParameter>>;
  /** Its parameters of the type array<f32, N>, which are the same for all entries. */
  readonly lists?: Readonly<Record<string, readonly number[]>>;
  /** The sources that its own calls. */
  readonly links?: Readonly<Record<string, Term>>;
  readonly convex: boolean;
  /** The Lipschitz constant of its gradient; infinite if it has kinks. */
  readonly smoothness: number;
  /** Whether the source has a usable `conjugate`, and a `gauge` for the conjugate's domain. */
  readonly hasConjugate: boolean;
  readonly hasGauge: boolean;
  /** 0 lies on the edge of the conjugate's domain, so no scaling leads there. Only a loss's dual keeps within it. */
  readonly oneSided?: boolean;
}

/** @internal */
export interface NormalForm {
  readonly term?: Term;
  /** In place of the term and the box: a function of the whole array. */
  readonly joint?: Joint;
  readonly curvature: number;
  readonly center?: PlacedParameter;
  readonly offset?: PlacedParameter;
  readonly lower?: PlacedParameter;
  readonly upper?: PlacedParameter;
  /** Whether every entry has two finite bounds. */
  readonly bounded?: boolean;
}

/** A function of an array that solvers can minimise. */
export class Functional {
  /** False if it has a term that was declared not convex. */
  readonly convex: boolean;
  /** @internal */
  readonly form: NormalForm;

  /** @internal */
  constructor(form: NormalForm) {
    this.form = form;
    this.convex = (form.term ?? form.joint)?.convex ?? true;
  }
}

/** @internal */
export const functionalSchema = satisfying<Functional>("a functional", (value) => value instanceof Functional);
