// M. Hintermüller, T. Wu: A smoothing descent method for nonconvex TV^q-models (2014). Its pictures and masks are not
// given, so the expected figures were computed from its formulas on stand-ins. Only the least PSNR of 44 dB is published.
import {
  convolution,
  denoise,
  fourierTransform,
  type ImagingResult,
  radonTransform,
  solveMri,
  solveTomography,
} from "../src/imaging.ts";
import { applyOperator, compose, transpose } from "../src/index.ts";
import { atLeast, atMost, type Bench, type Check, count, within, withinShare } from "./check.ts";
import { headPhantom, minimalDraws, psnr, square, withNoise } from "./pictures.ts";

const continuation = { from: 1, factor: 0.8 };

/** The paper's last threshold in f64, and one that f32 can carry. */
const modelIn = (precision: Bench["precision"]) =>
  ({
    regularizer: "tvq",
    exponent: 0.75,
    smoothing: 0.8 ** (precision === "f64" ? 42 : 27),
    solver: { precision, continuation, tolerance: precision === "f64" ? 1e-6 : 1e-3 },
  }) as const;

async function* discs({ engine, precision, quick }: Bench): AsyncGenerator<Check> {
  const model = modelIn(precision);
  const truth = square(64, (i, j) =>
    Math.hypot(i - 22, j - 22) <= 12 ? 1 : 0.5 * Number(Math.hypot(i - 43, j - 43) <= 12),
  );
  const image = withNoise(truth, 0.07);
  const from = (start = image): Promise<ImagingResult> =>
    denoise({ ...model, image, weight: 0.05 }, { engine, start: { image: start } });
  const {
    objective,
    iterations,
    history,
    image: { data },
  } = await from();
  const rises = history
    .slice(1)
    .map((now, k) => (now.stage === history[k].stage ? now.objective / history[k].objective - 1 : 0));
  yield atMost(
    "discs: largest rise of the smoothed objective in a step",
    Math.max(...rises),
    precision === "f64" ? 1e-14 : 1e-6,
  );
  if (precision === "f32") {
    yield within("discs: PSNR", psnr(data, truth), 37.72, 0.1);
    return;
  }
  yield within("discs: objective", objective, 19.4184, 0.002);
  yield within("discs: PSNR", psnr(data, truth), 37.84, 0.05);
  const slope = (at: number): number =>
    Math.hypot((data[at + 64] ?? data[at]) - data[at], at % 64 < 63 ? data[at + 1] - data[at] : 0);
  yield within(
    "discs: edge pixels",
    count(data, (_, at) => slope(at) > model.smoothing),
    200,
    4,
  );
  yield atMost("discs: steps", iterations, 250);
  if (quick) return;
  yield withinShare("discs, from 0: objective", (await from(square(64, () => 0))).objective, objective, 1e-3);
  yield withinShare(
    "discs, from noise: objective",
    (await from(square(64, minimalDraws().uniform))).objective,
    objective,
    1e-3,
  );
}

async function* fourierSamples({ engine, precision }: Bench): AsyncGenerator<Check> {
  const truth = headPhantom(64);
  const { uniform } = minimalDraws();
  const sampled = square(64, (i, j) => Number(uniform() < 0.2 || i + j === 0));
  const transform = fourierTransform({ shape: truth.shape });
  const whole = await applyOperator(transform, [...truth.data, ...new Float64Array(4096)], { engine });
  const data = { shape: [2, 64, 64], data: Float64Array.from(whole, (value, at) => value * sampled.data[at % 4096]) };
  yield within("Fourier: samples", count(sampled.data, Boolean), 781, 0);
  yield within(
    "Fourier, inverse FFT: PSNR",
    psnr(await applyOperator(transform, data.data, { engine, adjoint: true }), truth),
    14.62,
    0.02,
  );
  const problem = { data, sampled, real: true, gradientWeight: 1e-6 };
  const convex = await solveMri(
    { ...problem, gradientWeight: 0, weight: 0.02, solver: { precision, tolerance: 1e-3 } },
    { engine },
  );
  yield within("Fourier, TV: PSNR", psnr(convex.image.data, truth), 23.1, 0.3);
  const { image, objective } = await solveMri(
    { ...problem, ...modelIn(precision), weight: 1e-3 },
    { engine, start: { image: square(64, () => 0) } },
  );
  yield atLeast("Fourier, TV^q: PSNR", psnr(image.data, truth), 44);
  if (precision === "f64") yield withinShare("Fourier, TV^q: objective", objective, 0.4773, 0.01);
}

/** The paper's order of the three methods on 13 views. Its figures are 15, 23 and 51 dB. */
async function* fewViews({ engine }: Bench): AsyncGenerator<Check> {
  const truth = headPhantom(64);
  const angles = Array.from({ length: 13 }, (_, view) => 15 * view);
  const radon = radonTransform({ shape: truth.shape, angles, bins: 95 });
  const sinogram = { shape: [13, 95], data: await applyOperator(radon, truth.data, { engine }) };
  const ramp = Array.from(
    { length: 189 },
    (_, k) => (Math.PI / 13) * (k === 94 ? 0.25 : -(k % 2) / (Math.PI * (k - 94)) ** 2),
  );
  const filtered = compose(
    transpose(radon),
    convolution({ shape: sinogram.shape, axes: [1], kernel: ramp, edges: "zero" }),
  );
  const plain = psnr(await applyOperator(filtered, sinogram.data, { engine }), truth);
  const problem = { sinogram, angles, shape: truth.shape };
  const convex = psnr((await solveTomography({ ...problem, weight: 0.02 }, { engine })).image.data, truth);
  yield atLeast("tomography: TV over filtered backprojection, in dB", convex - plain, 5);
  const { image } = await solveTomography({ ...problem, ...modelIn("f64"), weight: 0.02 }, { engine });
  yield atLeast("tomography: TV^q over TV, in dB", psnr(image.data, truth) - convex, 5);
}

export async function* tvqSmoothing(bench: Bench): AsyncGenerator<Check> {
  const { engine, precision, quick } = bench;
  for (const [regularizer, level] of [
    ["tvq", 0.00626975],
    ["tv", 0.00625],
  ] as const) {
    const model =
      regularizer === "tvq"
        ? { regularizer, smoothing: 2e-3, solver: { precision, tolerance: 1e-3 } }
        : { solver: { precision, tolerance: 1e-5 } };
    const {
      image: { data },
      error,
      tolerance,
    } = await denoise({ ...model, image: square(16, (_, column) => Number(column >= 8)), weight: 0.05 }, { engine });
    yield atMost(`step, ${regularizer}: the error that it reports`, error, tolerance);
    const meanOf = (right: boolean): number =>
      Array.from(data).reduce((sum, value, at) => sum + (at % 16 >= 8 === right ? value / 128 : 0), 0);
    yield within(`step, ${regularizer}: mean of the left half`, meanOf(false), level, 1e-5);
    yield within(`step, ${regularizer}: mean of the right half`, meanOf(true), 1 - level, 1e-5);
  }
  if (quick && precision === "f32") return;
  yield* discs(bench);
  yield* fourierSamples(bench);
  if (!quick && precision === "f64") yield* fewViews(bench);
}
