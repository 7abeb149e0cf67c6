// Dirkx, Bosselaar and Oomen (2022): multisines with a low peak.
import { withWorkspace } from "../host/backend.ts";
import type { EngineCore } from "../src/base/engine.ts";
import { spectraOf } from "../src/problems/systems/spectra.ts";
import { PhaseSearch } from "../src/solvers/systems/multisine/phases.ts";
import { Synthesis } from "../src/solvers/systems/multisine/synthesis.ts";
import { type MultisineProblem, solveMultisine } from "../src/systems.ts";
import { atMost, type Bench, type Check, sameList, within } from "./check.ts";
import { normOf } from "./sensing.ts";

const LINES = [1, 2, 3, 4];

function smallCase({ engine, precision }: Bench): Promise<Check[]> {
  const response = [0, 1].map((part) =>
    [1, 2].map((p) =>
      [1, 2].map((q) => LINES.map((k) => (part ? (-k * (p + q)) / 8 : 1) / (1 + ((k * (p + q)) / 8) ** 2))),
    ),
  );
  const { paths } = spectraOf({
    samples: 32,
    amplitudes: [1, 0.5].map((size) => LINES.map(() => size)),
    response,
    limits: [2, 3],
  });
  const phases = Float64Array.of(...LINES.map((k) => 0.3 * k * k), ...LINES.map((k) => -0.7 * k));
  const slack = precision === "f64" ? 2e-6 : 1e-4;
  return withWorkspace((engine as EngineCore).backendFor(precision), precision, async (space) => {
    const search = Object.assign(new PhaseSearch(paths, phases), {
      smoothing: 0.5,
      synthesis: new Synthesis(space, 32, 2, 8),
    });
    search.at = await search.evaluate(phases);
    const [gradient, entry] = [[...(await search.gradient())], await search.curvature()];
    return [
      sameList("small case: peak and L", [search.at.peak, search.at.smooth], [1.393019, 2.680445], slack),
      sameList(
        "small case: gradient, input 1",
        gradient.slice(0, 4),
        [-0.421325, -0.009889, 0.154172, -0.084587],
        slack,
      ),
      sameList("small case: gradient, input 2", gradient.slice(4), [0.056109, 0.097868, -0.208875, 0.168706], slack),
      sameList(
        "small case: Gauss-Newton matrix",
        LINES.map((v) => entry(0, 3 + v)),
        [0.155516, -0.183978, 0.140987, -0.150509],
        slack,
      ),
    ];
  });
}

export async function* peakConstrainedSignals(bench: Bench): AsyncGenerator<Check> {
  const { engine, precision, quick } = bench;
  yield* await smallCase(bench);
  const [samples, lines] = [200_000, 1000];
  const solve = (solver: MultisineProblem["solver"]) =>
    solveMultisine(
      { samples, amplitudes: Math.sqrt(2 / lines), lines: [1, lines], solver: { precision, ...solver } },
      { engine },
    );
  const schroeder = await solve({ firstPhases: "schroeder", maxIterations: 0 });
  yield within("Schroeder's phases: peak", schroeder.objective, 1.6771, 5e-4);
  yield within("Schroeder's phases: root mean square", normOf(schroeder.signal.data) / Math.sqrt(samples), 1, 1e-5);
  if (quick && precision === "f32") return;

  const cases = [
    ["conjugateGradient", 1e-4, 1.41],
    ["steepestDescent", 1e-4, 1.42],
    ["conjugateGradient", 1e-5, 1.395],
  ] as const;
  for (const [method, tolerance, limit] of cases.slice(0, quick ? 1 : 3)) {
    const name = `${method} to ${tolerance}`;
    const { objective, iterations, history, signal, status } = await solve({ method, tolerance });
    yield tolerance < 1e-4
      ? within(`${name}: peak`, objective, 1.38, 0.015)
      : atMost(`${name}: peak`, objective, limit);
    yield atMost(`${name}: iterations`, status === "converged" ? iterations : Number.NaN, 1000);
    const smooth = history.map((step) => step.objective ** 2);
    yield atMost(
      `${name}: rise of L`,
      Math.max(0, ...smooth.slice(1).map((value, at) => value - smooth[at])),
      precision === "f64" ? 1e-12 : 1e-5,
    );
    const room = (tolerance * Math.log(samples)) / 2;
    yield within(`${name}: last L less peak²`, smooth[smooth.length - 1] - objective ** 2, room, room + 1e-5);
    yield within(`${name}: root mean square`, normOf(signal.data) / Math.sqrt(samples), 1, 1e-5);
    const amplitude = (k: number): number =>
      Math.hypot(
        ...[Math.cos, Math.sin].map((wave) =>
          signal.data.reduce((sum, value, n) => sum + value * wave((2 * Math.PI * k * n) / samples), 0),
        ),
      );
    yield sameList(
      `${name}: lines 1, 617, 1000, 1001`,
      [1, 617, 1000, 1001].map((k) => (amplitude(k) * Math.sqrt(2 * lines)) / samples),
      [1, 1, 1, 0],
      1e-9,
    );
  }
}
