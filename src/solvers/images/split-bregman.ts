// A picture whose gradients are sparse by the measure |∇u|₁ − |∇u|₂, from Fourier samples (Yin, Lou, He and Xin, 2015). The
// concave part is replaced by its tangent, and each such problem is solved by split Bregman (Goldstein and Osher, 2009).
// Differences are periodic, so that the step in u is a division of spectra.
import {
  constant,
  type Program,
  partOf,
  UNIT_ROUNDOFF,
  upload,
  type Workspace,
  weightedSum,
} from "../../../host/backend.ts";
import { product } from "../../../host/shape.ts";
import source from "../../../shaders/imaging/split_bregman.wgsl";
import { assign, dot, mapsOf } from "../../base/vectors.ts";
import { Axis, sumOf } from "../../operators/images/lattice.ts";
import { fourierTransform } from "../../operators/images/transforms.ts";
import { drive } from "../driver.ts";
import { ratio } from "../gap-bounds.ts";
import type { Attempt } from "../hand-over.ts";
import { repeated } from "../iteration.ts";
import { type Measurement, Sums } from "../measurement.ts";
import type { Run } from "../run.ts";

/** In units in which the picture is of about the size 1. */
export interface SampledSpectrum {
  readonly shape: readonly number[];
  /** Complex, and 0 where `mask` is. */
  readonly values: Float64Array;
  readonly mask: Float64Array;
  readonly real: boolean;
  /** Without one, the data are met exactly. */
  readonly weight?: number;
  readonly objectiveUnit: number;
}

/** One over the splitting penalty, and the weight of exact data over that penalty. */
const STEP = 0.1;
const EXACT_TRUST = 100;
/** A new tangent is taken when the last problem is solved, but within these sweeps. Too early ones do harm. */
const SWEEPS = { least: 50, most: 3000 };

/** The index of the opposite frequency, and the periodic Laplacian's eigenvalue. */
function frequencyAt(shape: readonly number[], index: number): { mirror: number; eigenvalue: number } {
  let [mirror, eigenvalue, stride] = [0, 0, 1];
  for (const length of shape.toReversed()) {
    const frequency = Math.floor(index / stride) % length;
    mirror += ((length - frequency) % length) * stride;
    eigenvalue += 4 * Math.sin((Math.PI * frequency) / length) ** 2;
    stride *= length;
  }
  return { mirror, eigenvalue };
}

export function splitBregmanAttempt(
  space: Workspace,
  problem: SampledSpectrum,
  run: Run,
): Attempt<{ picture: Float64Array }> {
  const { shape, values, mask, real, weight, objectiveUnit } = problem;
  const pixels = product(shape);
  const length = real ? pixels : 2 * pixels;
  const [given, trusts, eigenvalues] = [values.slice(), mask.slice(), new Float64Array(2 * pixels)];
  for (let at = 0; at < 2 * pixels; at++) {
    const { mirror, eigenvalue } = frequencyAt(shape, at % pixels);
    // A real picture's spectrum is its own mirror image conjugated, so a sample counts half on each side.
    if (real) {
      const [opposite, sign] = at < pixels ? [mirror, 1] : [pixels + mirror, -1];
      trusts[at] = (mask[at] + mask[opposite]) / 2;
      given[at] = ratio(values[at] + sign * values[opposite], 2 * trusts[at]);
    }
    trusts[at] *= weight ? STEP / weight : EXACT_TRUST;
    eigenvalues[at] = eigenvalue;
  }
  const map = mapsOf(space, source);
  const transform = fourierTransform({ shape }).bind(space);
  const [data, goal, trust, laplacian] = [given, given, trusts, eigenvalues].map((list) => upload(space, list));
  const [divergence, spectrum, whole] = [0, 1, 2].map(() => space.vector(2 * pixels));
  const [anchor, square, pulled] = [0, 1, 2].map(() => space.vector(length));
  const picture = partOf(whole, 0, length);
  const axes = shape.map((_, at) => {
    const [split, scaled, direction] = [0, 1, 2].map(() => space.vector(length));
    const sums = new Sums(space, ["apart", "moved", "square", "dualSquare", "size"]);
    return { axis: new Axis([length / pixels, ...shape], at + 1), split, scaled, direction, sums };
  });
  const sums = new Sums(space, ["misfit", "length", "change", "square"]);
  const exact = !weight;

  const sweep = [
    axes.map(({ axis, split, scaled }, at) => {
      const sum = partOf(divergence, 0, length);
      return [
        assign(space, pulled, weightedSum([1, split], [-1, scaled])),
        assign(space, sum, sumOf([axis.differenceBack(pulled, "periodic"), at > 0 ? sum : constant(0)])),
      ];
    }),
    transform.forward(divergence, spectrum),
    map(
      "spectrum",
      { pulled: spectrum, goal, data, trust, laplacian, exact },
      { picture: spectrum, goal, ...sums.outputs("misfit") },
    ),
    transform.adjoint(spectrum, whole),
    axes.map(({ axis, split, scaled, direction, sums }) =>
      map(
        "shrunk",
        { difference: axis.difference(picture, "periodic"), split, scaled, direction, step: STEP },
        { split, scaled, ...sums.outputs("apart", "moved", "square", "dualSquare") },
      ),
    ),
  ];
  const squareOf = (parts: readonly Parameters<typeof assign>[2][]): Program =>
    parts.map((part, at) => map("addSquare", { sum: at > 0 ? square : constant(0), part }, { result: square }));
  const newTangent = [
    squareOf(axes.map(({ split }) => split)),
    axes.map(({ split, direction }) => map("direction", { split, square }, { result: direction })),
    assign(space, anchor, picture),
  ];
  const change = weightedSum([1, picture], [-1, anchor]);
  const differences = axes.map(({ axis }) => axis.difference(picture, "periodic"));
  const program = [
    [squareOf(differences), map("root", { square }, { result: { sum: sums.scalars.length } })],
    differences.map((part, at) => map("size", { part }, { result: { sum: axes[at].sums.scalars.size } })),
    [dot(space, sums.scalars.change, change, change), dot(space, sums.scalars.square, picture, picture)],
  ];

  const dataSquare = given.reduce((sum, value) => sum + value * value, 0);
  let [since, unsolved] = [0, Number.POSITIVE_INFINITY];
  const read = (): Measurement => {
    const own = sums.read();
    const total = (name: keyof (typeof axes)[number]["sums"]["scalars"]): number =>
      axes.reduce((sum, one) => sum + one.sums.scalars[name].get(), 0);
    const least = UNIT_ROUNDOFF[space.precision] * dataSquare;
    const squares = [
      ratio(total("apart"), total("square") + least),
      ratio(total("moved"), total("dualSquare") + least),
      exact ? ratio(own.misfit, dataSquare) : 0,
    ];
    unsolved = since < SWEEPS.least ? Number.POSITIVE_INFINITY : Math.sqrt(Math.max(...squares));
    const error = Math.max(unsolved, Math.sqrt(ratio(own.change, own.square)));
    const floor = 20 * UNIT_ROUNDOFF[space.precision];
    return {
      objective: (weight ?? 1) * (total("size") - own.length) + (exact ? 0 : own.misfit / 2),
      ...{ error, stationarity: error, criterion: "stationarity", floor, aboveFloor: error / floor, merit: error },
      ...{ infeasible: false, primalNorm: Math.sqrt(own.square), dualNorm: 0, harmlessTolerance: 0 },
    };
  };
  const advance = (count: number): Program => {
    const before =
      unsolved <= Math.max(run.tolerance, 100 * UNIT_ROUNDOFF[space.precision])
        ? 0
        : Math.min(count, SWEEPS.most - since);
    since = before < count ? count - before : since + count;
    return [repeated(sweep, before), before < count ? newTangent : undefined, repeated(sweep, count - before)];
  };
  const carried = [whole, goal, anchor, ...axes.flatMap(({ split, scaled, direction }) => [split, scaled, direction])];
  return {
    carried: carried.map((vector) => ({ vector, unit: 1 })),
    solve: () =>
      drive(
        {
          problem: { space, objectiveUnit, entries: length },
          method: "splitBregman",
          iteration: { start: undefined, advance, leastBatch: 10 },
          meter: { program, read },
          tolerance: run.tolerance,
        },
        run,
      ),
    finish: () => space.read(whole, (entries) => ({ picture: Float64Array.from(entries.subarray(0, length)) })),
  };
}
