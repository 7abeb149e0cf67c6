// M. Ayazoglu, M. Sznaier: An algorithm for fast constrained nuclear norm minimization and applications to systems
// identification (2012). Its data are random and not given, so the figures are those of fixed cases with its system.
import { HankelMap } from "../src/solvers/identification/hankel.ts";
import { type IdentificationProblem, type IdentificationResult, solveIdentification } from "../src/sparse.ts";
import { atMost, type Bench, type Check, sameList, within } from "./check.ts";

const decay = 1 / 1.05;

/** Of (0.1z + 0.1)/(z² − 1.6z + 0.9). */
function impulseResponse(length: number): Float64Array {
  const g = new Float64Array(length);
  for (let k = 1; k < length; k++) g[k] = (k <= 2 ? 0.1 : 0) + 1.6 * g[k - 1] - 0.9 * (g[k - 2] ?? 0);
  return g;
}

function stepResponse(length: number, noise: number): Pick<IdentificationProblem, "input"> & { output: Float64Array } {
  let [state, sum] = [1, 0];
  const output = impulseResponse(length).map((value) => {
    [state, sum] = [(16807 * state) % 2147483647, sum + value];
    return sum + noise * ((2 * state) / 2147483647 - 1);
  });
  return { input: output.map(() => 1), output };
}

export async function* nuclearNormIdentification({ engine, precision, quick }: Bench): AsyncGenerator<Check> {
  for (const [horizon, gain] of [
    [20, 2.36356],
    [86, 9.26776],
  ])
    yield within(
      `the true system's gain over ${horizon} samples`,
      HankelMap.ofGain(horizon, decay).singularValues(impulseResponse(horizon))[0],
      gain,
      1e-4,
    );
  const magnitudes = Array.from({ length: 20_000 }, (_, k) => {
    const [x, y] = [decay * Math.cos((Math.PI * k) / 20_000), decay * Math.sin((Math.PI * k) / 20_000)];
    return (0.1 * Math.hypot(x + 1, y)) / Math.hypot(x * x - y * y - 1.6 * x + 0.9, 2 * x * y - 1.6 * y);
  });
  yield within("its peak on the circle", Math.max(...magnitudes), 49.61, 0.01);

  const caseA = {
    ...stepResponse(20, 0.25),
    decay,
    gainBound: 50,
    noiseWeight: 500,
    outlierWeight: 1e4,
    reweightings: 0,
  };
  const solve = (
    problem: IdentificationProblem,
    method: "admm" | "augmentedLagrangian" = "admm",
  ): Promise<IdentificationResult> =>
    solveIdentification({ ...problem, solver: { method, tolerance: 1e-7 } }, { engine });
  for (const method of ["admm", "augmentedLagrangian"] as const) {
    const { objective, impulseResponse: g, gain } = await solve(caseA, method);
    yield within(`case A, ${method}: objective`, objective, 6.87559, 1e-4);
    yield sameList(`case A, ${method}: g₀ to g₃`, [...g.subarray(0, 4)], [-0.2494, 0.1667, 0.57, 0.1773], 5e-4);
    yield within(`case A, ${method}: gain`, gain, 2.424, 0.002);
  }
  // The method runs on the host whatever the back end is.
  if (precision === "f32") return;
  const bound = await solve({ ...caseA, gainBound: 2 });
  yield within("case A, K = 2: objective", bound.objective, 18.1312, 0.001);
  yield within("case A, K = 2: gain", bound.gain, 2, 1e-4);
  yield sameList(
    "case A, K = 2: g₀ to g₃",
    [...bound.impulseResponse.subarray(0, 4)],
    [-0.2021, 0.1699, 0.5312, 0.1559],
    5e-4,
  );
  if (quick) return;

  yield within("case A, n = 40: objective", (await solve({ ...caseA, horizon: 40 })).objective, 11.5835, 0.001);
  for (const reweightings of [1, 2, 3]) {
    const { order, impulseResponse: g } = await solve({ ...caseA, horizon: 40, noiseWeight: 20, reweightings });
    const misses = caseA.output.map((value, k) =>
      Math.abs(g.subarray(0, k + 1).reduce((rest, part) => rest - part, value)),
    );
    yield within(`case A, λ₂ = 20, solve ${reweightings + 1}: order`, order, 2, 0);
    yield atMost(`case A, λ₂ = 20, solve ${reweightings + 1}: largest misfit`, Math.max(...misses), 0.3);
  }

  const caseB = { ...caseA, ...stepResponse(50, 0.05), noiseWeight: 20, outlierWeight: 2 };
  for (const [at, place] of [7, 18, 29, 41].entries()) caseB.output[place] += 2 * (-1) ** at;
  caseB.output[12] = caseB.output[33] = Number.NaN;
  const { objective, outliers } = await solve(caseB);
  yield within("case B: objective", objective, 19.002, 0.002);
  yield sameList(
    "case B: outliers",
    [...outliers.keys()].filter((at) => outliers[at] !== 0),
    [7, 18, 29, 41],
  );
  const { poles } = await solve({ ...caseB, reweightings: 1 });
  yield sameList("case B, reweighted: poles", poles.flat(), [0.788, 0.502, 0.788, -0.502], 0.005);
}
