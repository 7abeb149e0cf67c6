// The separable functionals beyond the norms and boxes of catalogue.ts. Each is the sum of its function over the entries.
import * as z from "zod/mini";
import { InputError } from "../../host/errors.ts";
import entropySource from "../../shaders/functionals/entropy.wgsl";
import exponentialSource from "../../shaders/functionals/exponential.wgsl";
import fermiDiracSource from "../../shaders/functionals/fermi_dirac.wgsl";
import foldedSource from "../../shaders/functionals/folded.wgsl";
import integersSource from "../../shaders/functionals/integers.wgsl";
import l0Source from "../../shaders/functionals/l0.wgsl";
import linearSource from "../../shaders/functionals/linear.wgsl";
import logBarrierSource from "../../shaders/functionals/log_barrier.wgsl";
import logCoshSource from "../../shaders/functionals/log_cosh.wgsl";
import logSumSource from "../../shaders/functionals/log_sum.wgsl";
import logisticSource from "../../shaders/functionals/logistic.wgsl";
import lpSource from "../../shaders/functionals/lp.wgsl";
import powerSource from "../../shaders/functionals/power.wgsl";
import reverseHuberSource from "../../shaders/functionals/reverse_huber.wgsl";
import rootsSource from "../../shaders/functionals/roots.wgsl";
import squaredHingeSource from "../../shaders/functionals/squared_hinge.wgsl";
import twoSlopesSource from "../../shaders/functionals/two_slopes.wgsl";
import { finite, fraction, nonNegative, positive, validate } from "../base/validation.ts";
import { box, checkedParameter, l1Norm, squaredL2, sum } from "./catalogue.ts";
import { Functional, type NormalForm, type Parameter, type Term } from "./functional.ts";
import { lossTerm } from "./losses.ts";
import { multibangTerm } from "./multibang.ts";

const KINKED = { convex: true, smoothness: Number.POSITIVE_INFINITY, hasConjugate: false, hasGauge: false };
const NOT_CONVEX = { convex: false };
const GAUGED = { hasConjugate: true, hasGauge: true };
const ONE_SIDED = { hasConjugate: true, oneSided: true };
const links = { roots: { ...KINKED, source: rootsSource, parameters: {} } };

function of(
  source: string,
  parameters: Term["parameters"],
  traits: Partial<Term> = {},
  bounds: Partial<NormalForm> = {},
): Functional {
  return new Functional({ curvature: 0, term: { ...KINKED, source, parameters, ...traits }, ...bounds });
}

const above = (least: number): z.ZodMiniType<number> => finite.check(z.gt(least, { error: `must be above ${least}` }));

/** slope·x */
export function linear(slope: Parameter): Functional {
  return of(linearSource, { slope: checkedParameter(slope, "slope")[0] }, { smoothness: 0 });
}

/** The constraint x ≥ 0. */
export function nonnegative(): Functional {
  return box(0, null);
}

/** The constraint |x| ≤ radius. */
export function maxNormBall(radius = 1): Functional {
  return box(-validate(nonNegative, radius, "radius"), radius);
}

/** weight·|x| + (alpha/2)·x² */
export function elasticNet(weight: Parameter, alpha: number): Functional {
  return sum(l1Norm(weight), squaredL2({ weight: validate(nonNegative, alpha, "alpha") }));
}

/** x²/(2·threshold) up to the threshold, and |x| − threshold/2 beyond. */
export function huber(threshold: number): Functional {
  return new Functional({ curvature: 0, term: lossTerm("huber", 0, validate(positive, threshold, "threshold")) });
}

/** |x| up to the threshold, and (x² + threshold²)/(2·threshold) beyond. */
export function reverseHuber(threshold: number): Functional {
  return of(reverseHuberSource, { threshold: validate(positive, threshold, "threshold") }, { hasConjugate: true });
}

/** max(1 − x, 0) */
export function hinge(): Functional {
  return of(twoSlopesSource, { left: 1, right: 1, down: 1, up: 0 }, ONE_SIDED);
}

/** ½·max(1 − x, 0)² */
export function squaredHinge(): Functional {
  return of(squaredHingeSource, {}, { ...ONE_SIDED, smoothness: 1 });
}

/** quantile·x above 0, and (quantile − 1)·x below. */
export function pinball(quantile: number): Functional {
  return of(
    twoSlopesSource,
    { left: 0, right: 0, down: 1 - validate(fraction, quantile, "quantile"), up: quantile },
    GAUGED,
  );
}

/** max(|x| − width, 0) */
export function deadZone(width: number): Functional {
  return of(twoSlopesSource, { left: -validate(nonNegative, width, "width"), right: width, down: 1, up: 1 }, GAUGED);
}

/** log(1 + exp(−x)) */
export function logistic(): Functional {
  return of(logisticSource, {}, { ...ONE_SIDED, smoothness: 0.25, links });
}

function logCoshTerm(smoothing: number, given: Parameter): Term {
  const [weight, least, greatest] = checkedParameter(given, "weight");
  validate(positive, least, "weight");
  const parameters = { smoothing: validate(positive, smoothing, "smoothing"), weight };
  return {
    ...KINKED,
    ...GAUGED,
    source: logCoshSource,
    parameters,
    links,
    smoothness: (Math.LN2 * greatest ** 2) / smoothing,
  };
}

/** smoothing·log₂ cosh(ln 2·weight·x/smoothing), a smooth weight·|x|. */
export function logCosh(smoothing: number, weight: Parameter = 1): Functional {
  return new Functional({ curvature: 0, term: logCoshTerm(smoothing, weight) });
}

/** The conjugate of `logCosh`: with s = x/weight in [−1, 1], smoothing·((1 + s)·log₂(1 + s) + (1 − s)·log₂(1 − s))/2. */
export function fermiDirac(smoothing: number, weight = 1): Functional {
  const dual = logCoshTerm(smoothing, weight);
  return of(
    fermiDiracSource,
    dual.parameters,
    { links: { ...links, dual } },
    { lower: -weight, upper: weight, bounded: true },
  );
}

/** x·log(x) for x ≥ 0. */
export function entropy(): Functional {
  return of(entropySource, {}, { links }, { lower: 0 });
}

/** x − counts + counts·log(counts/x) for x ≥ 0. */
export function kullbackLeibler(counts: Parameter): Functional {
  const [center, least] = checkedParameter(counts, "counts");
  if (least < 0) throw new InputError(`counts: must be 0 or more, not ${least}`);
  return new Functional({
    curvature: 0,
    lower: 0,
    term: { ...lossTerm("poisson", center), hasConjugate: false, hasGauge: false },
  });
}

/** −log(x) for x > 0. */
export function logBarrier(): Functional {
  return of(logBarrierSource, {});
}

/** exp(x) */
export function exponential(): Functional {
  return of(exponentialSource, {}, { links });
}

/** |x|^exponent, which is convex from 1 on. */
export function power(exponent: number): Functional {
  if (validate(positive, exponent, "exponent") === 1) return l1Norm();
  if (exponent === 2) return squaredL2({ weight: 2 });
  return exponent > 1 ? of(powerSource, { exponent }, { hasConjugate: true }) : of(lpSource, { exponent }, NOT_CONVEX);
}

/** x²/2 at the values, linear between them and infinite outside. It draws x to them. */
export function multibang(values: readonly number[]): Functional {
  const some = { error: "must be 2 to 64 numbers" };
  const given = validate(z.array(finite, some).check(z.minLength(2, some), z.maxLength(64, some)), values, "values");
  const sorted = [...new Set(given)].sort((a, b) => a - b);
  if (sorted.length < given.length) throw new InputError("values: one is given twice");
  const bounds = { lower: sorted[0], upper: sorted[sorted.length - 1], bounded: true };
  return new Functional({ curvature: 0, term: multibangTerm({ values: sorted, weight: 1 }), ...bounds });
}

/** 1 where x is not 0. */
export function l0Norm(): Functional {
  return of(l0Source, {}, NOT_CONVEX);
}

/** weight·|x| up to the weight. The slope then falls linearly, to 0 at ratio·weight. */
export function scad(weight: number, ratio = 3.7): Functional {
  const end = validate(positive, weight, "weight") * validate(above(1), ratio, "ratio");
  return of(foldedSource, { weight, start: weight, end }, NOT_CONVEX);
}

/** weight·|x| − x²/(2·ratio) up to ratio·weight, and constant beyond. */
export function mcp(weight: number, ratio = 3): Functional {
  const end = validate(positive, weight, "weight") * validate(positive, ratio, "ratio");
  return of(foldedSource, { weight, start: 0, end }, NOT_CONVEX);
}

/** min(|x|, cap) */
export function cappedL1(cap: number): Functional {
  return of(foldedSource, { weight: 1, start: validate(positive, cap, "cap"), end: cap }, NOT_CONVEX);
}

/** log(1 + |x|/smoothing) */
export function logSum(smoothing: number): Functional {
  return of(logSumSource, { scale: validate(positive, smoothing, "smoothing") }, NOT_CONVEX);
}

/** The constraint that x is a whole number. */
export function integers(): Functional {
  return of(integersSource, {}, NOT_CONVEX);
}
