// C. Rust: Semiglatte Optimierungsverfahren zweiter Ordnung in der Bildverarbeitung (2017). Its pictures cannot be rebuilt,
// so the expected figures were computed from its formulas on a phantom of the same size.
import { denoise, type ImagingResult, type ImagingSettings } from "../src/imaging.ts";
import { atMost, type Bench, type Check, within, withinShare } from "./check.ts";
import { factored, rowsOf } from "./dense.ts";
import { largestOf } from "./grid-norm.ts";
import { square, withNoise } from "./pictures.ts";

const [SIDE, PIXELS, WEIGHT] = [20, 400, 0.2];
const between = (value: number, low: number, high: number): boolean => value >= low && value <= high;
const image = withNoise(
  square(SIDE, (row, column) =>
    between(row, 10, 16) && between(column, 9, 16) ? 0.5 : Number(between(row, 4, 11) && between(column, 4, 11)),
  ),
  0.1,
);

/** One step from u = data and v = 0, by a dense solve of (G + shift)·d = −F in all 3N unknowns. */
function fullStep(shift: number): Float64Array {
  const system = rowsOf(3 * PIXELS, 3 * PIXELS, (row, column) =>
    row === column ? shift + (row < PIXELS ? 0.5 : 1) : 0,
  );
  const side = new Float64Array(3 * PIXELS);
  for (let at = 0; at < PIXELS; at++) {
    const next = [at + SIDE < PIXELS ? at + SIDE : at, (at + 1) % SIDE > 0 ? at + 1 : at];
    const w = next.map((other) => image.data[other] - image.data[at]);
    const size = Math.hypot(...w);
    const shrink = Math.min(1, WEIGHT / size);
    for (const a of [0, 1]) {
      const row = (1 + a) * PIXELS + at;
      side[row] = shrink * w[a];
      system[next[a]][row] += 0.5;
      system[at][row] -= 0.5;
      for (const b of [0, 1]) {
        const h = shrink * (Number(a === b) - (size > WEIGHT ? (w[a] * w[b]) / size ** 2 : 0));
        system[row][(1 + b) * PIXELS + at] -= h;
        system[row][next[b]] -= h;
        system[row][at] += h;
      }
    }
  }
  const step = factored(system)(side);
  return image.data.map((value, at) => value + step[at]);
}

export async function* primalDualNewtonImaging({ engine, precision, quick }: Bench): AsyncGenerator<Check> {
  const exact = precision === "f64";
  const zero = { image: square(SIDE, () => 0) };
  const solve = (solver: ImagingSettings, picture = image): Promise<ImagingResult> =>
    denoise({ image: picture, weight: WEIGHT, solver: { precision, ...solver } }, { engine, start: zero });
  const tight = { tolerance: exact ? 1e-12 : 3e-6, maxIterations: 100_000 };

  const step = await solve(
    { ...tight, method: "newton" },
    square(SIDE, (_, column) => Number(column >= 10)),
  );
  yield atMost(
    "step: largest error",
    largestOf(step.image.data, (value, at) => Math.abs(value - (at % SIDE < 10 ? 0.02 : 0.98))),
    exact ? 1e-6 : 1e-4,
  );
  yield within("step: objective", step.objective, 3.92, exact ? 1e-6 : 1e-4);

  // A residual of 1e-10 bounds the dual's infeasibility, so with the gap it makes the thesis's rule.
  const published = { stopping: "residual", tolerance: 1e-10, maxIterations: 700 } as const;
  // The squared Jacobian is beyond f32.
  const damped = exact && !quick ? await solve({ ...published, method: "levenbergMarquardt" }) : undefined;
  const methods = ["newton", "symmetricNewton", "levenbergMarquardt", "primalDual"] as const;
  for (const method of methods.filter((name) => name !== "levenbergMarquardt" || damped)) {
    if (quick && !exact && method === "symmetricNewton") continue;
    const { objective, image: result } =
      (method === "levenbergMarquardt" && damped) || (await solve({ ...tight, method }));
    yield within(`phantom, ${method}: objective`, objective, 9.16987037, exact ? 2e-7 : 1e-4);
    for (const [at, value] of [
      [0, 0.0260426],
      [7, 0.8964354],
      [13, 0.4308076],
    ])
      yield within(`phantom, ${method}: u(${at}, ${at})`, result.data[at * (SIDE + 1)], value, exact ? 2e-6 : 2e-4);
    yield within(
      `phantom, ${method}: Σu`,
      Array.from(result.data).reduce((a, b) => a + b),
      83.56214666,
      exact ? 2e-6 : 2e-3,
    );
  }
  if (!exact) return;

  const relativeGap = ({ gap = 1, objective }: { gap?: number; objective: number }): number => gap / (objective - gap);
  for (const [name, shift, most] of [
    ["shift 1e-7", 1e-7, 120],
    ["falling shift", undefined, 50],
  ] as const) {
    const result = await solve({ ...published, method: "newton", shift });
    if (shift)
      for (const [k, norm] of [4.283428, 14.4826, 1.785776].entries())
        yield withinShare(`Newton: ‖F‖ after ${k} steps`, result.history[k].error, norm, 1e-4);
    yield atMost(`Newton, ${name}: steps`, result.iterations, most);
    yield atMost(`Newton, ${name}: relative gap`, relativeGap(result), 2 ** -26);
  }
  const { image: stepped } = await denoise(
    { image, weight: WEIGHT, solver: { precision, method: "newton", shift: 1e-2, maxIterations: 1 } },
    { engine },
  );
  const full = fullStep(1e-2);
  yield atMost(
    "the reduced step less the full one",
    largestOf(stepped.data, (value, at) => Math.abs(value - full[at])),
    1e-7,
  );
  if (!damped) return;

  const { history, iterations, status } = damped;
  yield atMost(
    "Levenberg-Marquardt: largest growth of ‖F‖",
    Math.max(...history.slice(1).map(({ error }, k) => error / history[k].error)),
    1,
  );
  yield atMost(
    "Levenberg-Marquardt: relative gap after 150 steps",
    relativeGap(history[Math.min(150, iterations)]),
    2 ** -26,
  );
  yield atMost("Levenberg-Marquardt: steps", status === "converged" ? iterations : Number.POSITIVE_INFINITY, 700);
}
