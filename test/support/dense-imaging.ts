// Imaging problems as lists of dense terms, minimised by plain ADMM with proxes found by bisection.
import { factored, flipped, rowsOf, times } from "../../reproduce/dense.ts";
import { differences, placeOf } from "./image-reference.ts";
import { size } from "./reference.ts";

const huber = (s, threshold) => (s < threshold ? s ** 2 / (2 * threshold) : s - threshold / 2);

/** The value and the slope of each loss at z for the datum f. */
const LOSSES = {
  l2: (f) => [(z) => (z - f) ** 2 / 2, (z) => z - f],
  l1: (f) => [(z) => Math.abs(z - f), (z) => Math.sign(z - f)],
  huber: (f, threshold) => [
    (z) => huber(Math.abs(z - f), threshold),
    (z) => Math.max(-1, Math.min(1, (z - f) / threshold)),
  ],
  poisson: (f) => [(z) => z - f + (f > 0 ? f * Math.log(f / z) : 0), (z) => (z > 0 ? 1 - f / z : -Infinity)],
};

function root(slope, low, high) {
  let [a, b] = [low, high];
  for (let count = 0; count < 60; count++) [a, b] = slope((a + b) / 2) > 0 ? [a, (a + b) / 2] : [(a + b) / 2, b];
  return (a + b) / 2;
}

const scalarTerm = (row, [value, slope]) => ({
  rows: [row],
  value: ([z]) => value(z),
  prox: ([v], step) => [root((z) => z - v + step * slope(z), -50, 50)],
});

function groupTerm(rows, weight, threshold = 0, curvature = 0) {
  return {
    rows,
    value: (z) => weight * huber(Math.hypot(...z), threshold) + (curvature * Math.hypot(...z) ** 2) / 2,
    prox(v, step) {
      const length = Math.hypot(...v);
      const kept = root((s) => s - length + step * (weight * Math.min(1, s / threshold) + curvature * s), 0, length);
      return v.map((entry) => (length > 0 ? (entry * kept) / length : 0));
    },
  };
}

/** The rows of a linear map on `length` entries. */
export const rowsOfMap = (map, length) =>
  flipped(rowsOf(length, length, (i, j) => Number(i === j)).map((unit) => Float64Array.from(map(unit))));

/**
 * `shape` is [channel, …pixels]. `seen` has a row and a datum per measurement. The unknowns are the picture and, for TGV,
 * one slope per axis after it.
 */
export function denseRestoration(model, shape, seen, wavelet = []) {
  const { weight = 1, regularizer = "tv", loss = "l2", coupleChannels = true, alpha = 0 } = model;
  const [length, pixels] = [size(shape), size(shape.slice(1))];
  const axes = [...shape.keys()].slice(1);
  const isTgv = regularizer === "tgv";
  const unknowns = length * (isTgv ? 1 + axes.length : 1);
  const row = (entries) =>
    entries.reduce((sum, [at, value]) => sum.with(at, sum[at] + value), new Float64Array(unknowns));
  const widened = (values) => row([...values.entries()]);
  const stride = (axis) => size(shape.slice(axis + 1));
  const hasNext = (at, axis) => placeOf(shape, at)[axis] + 1 < shape[axis];
  const slope = (at, axis) => axis * length + at;
  const slopes = rowsOfMap((x) => differences(x, shape, "reflect", axes), length);
  const first = (at) =>
    axes.map((axis) =>
      row([
        ...slopes[(axis - 1) * length + at].entries(),
        ...(isTgv && hasNext(at, axis) ? [[slope(at, axis), -1]] : []),
      ]),
    );
  // The whole symmetrised Jacobian, with both of its mixed entries.
  const second = (at) =>
    axes.flatMap((a) =>
      axes.map((b) => {
        if (a === b)
          return row(
            hasNext(at, a) && placeOf(shape, at)[a] > 0
              ? [
                  [slope(at, a), 1],
                  [slope(at - stride(a), a), -1],
                ]
              : [],
          );
        const half = (p, q) => [
          [slope(at + stride(q), p), 0.5],
          [slope(at, p), -0.5],
        ];
        return row(hasNext(at, a) && hasNext(at, b) ? [...half(a, b), ...half(b, a)] : []);
      }),
    );
  const grouped = (rowsAt) =>
    coupleChannels && regularizer !== "anisotropicTv"
      ? Array.from({ length: pixels }, (_, at) =>
          Array.from({ length: shape[0] }, (_, channel) => rowsAt(channel * pixels + at)).flat(),
        )
      : Array.from({ length }, (_, at) => rowsAt(at));
  const gradients =
    regularizer === "anisotropicTv"
      ? grouped(first)
          .flat()
          .map((one) => [one])
      : grouped(first);
  const [lower, upper] = [model.bounds?.[0] ?? (loss === "poisson" ? 0 : -Infinity), model.bounds?.[1] ?? Infinity];
  const held = model.weight === undefined;
  const terms = [
    ...seen.map(([values, f]) =>
      held
        ? { rows: [widened(values)], value: () => 0, prox: () => [f] }
        : scalarTerm(widened(values), LOSSES[loss](f, model.lossThreshold)),
    ),
    ...gradients.map((rows) => groupTerm(rows, weight, model.smoothing, model.gradientWeight)),
    ...(isTgv ? grouped(second).map((rows) => groupTerm(rows, model.secondWeight ?? 2 * weight)) : []),
    ...(model.wavelet
      ? grouped((at) => [widened(wavelet[at])]).map((rows) => groupTerm(rows, model.wavelet.weight))
      : []),
    ...Array.from({ length: unknowns }, (_, at) => ({
      rows: [row([[at, 1]])],
      value: ([z]) => (at < length ? (alpha * z * z) / 2 : 0),
      prox: ([v], step) => [at < length ? Math.min(Math.max(v / (1 + step * alpha), lower), upper) : v],
    })),
  ];
  const objectiveAt = (x) => terms.reduce((sum, term) => sum + term.value([...times(term.rows, x)]), 0);

  const all = terms.flatMap(({ rows }) => rows);
  const columns = flipped(all);
  const solve = factored(columns.map((column) => times(columns, column)));
  const step = Math.min(0.3 / weight, 3);
  let [x, state] = [undefined, new Float64Array(all.length)];
  for (let iteration = 0, moved = 1; iteration < 6000 && moved > 1e-9; iteration++) {
    let end = 0;
    const z = Float64Array.from(
      terms.flatMap(({ rows, prox }) =>
        prox(
          rows.map(() => state[end++]),
          step,
        ),
      ),
    );
    x = solve(
      times(
        columns,
        z.map((value, at) => 2 * value - state[at]),
      ),
    );
    const change = times(all, x).map((value, at) => 1.7 * (value - z[at]));
    [state, moved] = [state.map((value, at) => value + change[at]), Math.hypot(...change)];
  }
  x = x.map((value, at) => (at < length ? Math.min(Math.max(value, lower), upper) : value));
  return { image: x.slice(0, length), objective: objectiveAt(x) };
}
