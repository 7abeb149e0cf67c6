// Dense references for the problems with bounds on a state. Fields are numbers or functions.
import { invert, times, transpose } from "./dense.ts";
import { denseModel } from "./dense-models.ts";
import { between, solveDenseQp, unitRow } from "./dense-qp.ts";
import { dot } from "./reference.ts";

const boundsAt = (bounds, { sample }) => [sample(bounds?.[0] ?? -Infinity), sample(bounds?.[1] ?? Infinity)];

/**
 * A control problem with any of the convex options, as a quadratic program. A kink or a soft bound gets an unknown of its
 * own. Gives undefined if it is infeasible.
 */
export function denseControl(problem) {
  const { alpha, sparsity = 0, values, valueWeight, boundPenalty } = problem;
  const { entries, stateOf, length } = denseModel(problem);
  const acting = [...entries.keys()].filter(
    (at) => entries[at].controlWeight > 0 && entries[at].sample(problem.controlRegion ?? 1) !== 0,
  );
  const bounded = problem.stateBounds ? [...entries.keys()].filter((at) => entries[at].weight > 0) : [];
  const kinked = values || sparsity > 0;
  const size = acting.length * (kinked ? 2 : 1) + (boundPenalty ? bounded.length : 0);
  const free = stateOf(new Float64Array(length));
  const response = transpose(acting.map((at) => stateOf(unitRow(length, at), 0))).map((row) => [
    ...row,
    ...new Array(size - row.length).fill(0),
  ]);

  const hessian = Array.from({ length: size }, () => new Array(size).fill(0));
  const [linear, constraints] = [new Float64Array(size), []];
  let constant = 0;
  const addSquare = (row, goal, weight) => {
    for (const i of [...row.keys()].filter((k) => row[k] !== 0)) {
      linear[i] += weight * goal * row[i];
      for (let j = 0; j < size; j++) hessian[i][j] += weight * row[i] * row[j];
    }
    constant += (weight * goal * goal) / 2;
  };
  entries.forEach(({ weight, sample }, at) => {
    if (weight > 0 && sample(problem.observedRegion ?? 1) !== 0)
      addSquare(response[at], sample(problem.target) - free[at], weight);
  });
  acting.forEach((at, k) => {
    const { controlWeight, sample } = entries[at];
    const [lower, upper] = boundsAt(problem.bounds, entries[at]);
    addSquare(unitRow(size, k), sample(problem.referenceControl ?? 0), alpha * controlWeight);
    constraints.push(
      ...between(
        unitRow(size, k),
        Math.max(lower, values?.[0] ?? -Infinity),
        Math.min(upper, values?.at(-1) ?? Infinity),
      ),
    );
    if (!kinked) return;
    linear[acting.length + k] = -controlWeight;
    const lines = values
      ?.slice(1)
      .map((high, i) => [(valueWeight * (values[i] + high)) / 2, (valueWeight * values[i] * high) / 2]) ?? [[0, 0]];
    for (const [slope, limit] of lines)
      for (const side of sparsity > 0 ? [-1, 1] : [0])
        constraints.push({ row: unitRow(size, k, slope + side * sparsity).with(acting.length + k, -1), limit });
  });
  bounded.forEach((at, k) => {
    const [lower, upper] = boundsAt(problem.stateBounds, entries[at]);
    const excess = size - bounded.length + k;
    if (boundPenalty) addSquare(unitRow(size, excess), 0, boundPenalty * entries[at].weight);
    constraints.push(
      ...between(boundPenalty ? response[at].with(excess, -1) : response[at], lower - free[at], upper - free[at]),
    );
  });

  const { x } = solveDenseQp(hessian, linear, constraints) ?? {};
  if (!x) return undefined;
  const control = new Float64Array(length);
  for (const [k, at] of acting.entries()) control[at] = x[k];
  const norm = (of) => Math.sqrt(acting.reduce((sum, at) => sum + entries[at].controlWeight * of(at) ** 2, 0));
  return {
    control,
    state: stateOf(control),
    objective: dot(x, times(hessian, x)) / 2 - dot(linear, x) + constant,
    errorOf: (data) =>
      norm((at) => data[at] - control[at]) /
      (norm((at) => control[at]) + norm((at) => entries[at].sample(problem.referenceControl ?? 0))),
  };
}

/** The obstacle problem's state, and its multiplier as the source that would hold it there. */
export function denseObstacle(problem) {
  const { entries, stateOf, length } = denseModel(problem);
  const unknowns = [...entries.keys()].filter((at) => entries[at].weight > 0);
  const free = stateOf(new Float64Array(length));
  const columns = unknowns.map((at) => stateOf(unitRow(length, at), 0));
  const equation = invert(unknowns.map((row) => columns.map((column) => column[row])));
  const hessian = equation.map((row, k) => row.map((value) => value * entries[unknowns[k]].weight));
  const constraints = unknowns.flatMap((at, k) =>
    between(unitRow(unknowns.length, k), ...boundsAt(problem.bounds, entries[at]).map((bound) => bound - free[at])),
  );
  const { x } = solveDenseQp(hessian, new Float64Array(unknowns.length), constraints);
  const [state, multiplier, force] = [free.slice(), new Float64Array(length), times(equation, x)];
  unknowns.forEach((at, k) => {
    state[at] += x[k];
    multiplier[at] = -force[k];
  });
  return { state, multiplier };
}
