// A control that is a coefficient of the equation (Schindele and Borzì, 2016). The problem is not convex.
import { constant, type Program, type Vector, type Workspace } from "../../../host/backend.ts";
import { InputError } from "../../../host/errors.ts";
import source from "../../../shaders/maps/bilinear.wgsl";
import { combine, mapsOf, multiply } from "../../base/vectors.ts";
import { bindFunctional } from "../../functionals/bind.ts";
import { identity } from "../../operators/operator.ts";
import { LOST } from "../../solvers/continuation.ts";
import type { Attempt } from "../../solvers/hand-over.ts";
import { type IterativeSystem, iterativeSolver } from "../../solvers/iterative-inverse.ts";
import { NonlinearProblem, type SmoothLoss } from "../../solvers/nonlinear.ts";
import { solveByGradient } from "../../solvers/nonlinear-gradient.ts";
import { solveReduced } from "../../solvers/reduced-newton.ts";
import { separableRegulariser } from "../../solvers/response.ts";
import type { Run } from "../../solvers/run.ts";
import { forEachValue, type Samples, sampleField } from "../pde/fields.ts";
import { fillRightSide, freeState } from "../pde/free-state.ts";
import { normOf, placeField, WORKING_SIZE } from "../pde/load.ts";
import { stateSolver } from "../pde/state-solver.ts";
import { placeActuator } from "./actuation.ts";
import { type ControlSolution, readFields, writeStart } from "./formulation.ts";
import type { ControlModel } from "./model.ts";
import { normsMeter, type PlacedGoal, penaltyOf, placeGoal } from "./objective.ts";
import { type PlacedPlant, placeScales } from "./plant.ts";

/** The shares of the matrix's least eigenvalue that the lower bound may cancel, and that any iterate may. */
const CANCELLED = { byBound: 0.95, atMost: 0.975 };
/** If Newton's method stalls above this error, rounding is not what stopped it. */
const STUCK = { f32: LOST, f64: 1e-6 };
const FIRST_TOLERANCE = 1e-6;
/** The control is scaled like the state, and so their product by this. */
const COUPLING = 1 / WORKING_SIZE;

/** `leastRate` bounds the eigenvalues of one level's matrix from below, in the user's units. */
function checkSolvable({ equation, actuation, bounds }: ControlModel, leastRate: number): void {
  const { source: given, initial, sides, box } = equation;
  if (!given && !initial && !sides.some(({ values }) => values))
    throw new InputError(
      "bilinear: without a source, an initial state or boundary values the state is 0 whatever the control",
    );
  const fixed = actuation.sides.find(({ type }) => type === "dirichlet");
  if (fixed)
    throw new InputError(
      `${fixed.name}.control: a bilinear control needs a Neumann or Robin side, to whose coefficient it adds`,
    );
  if (box && box.system.inertia + box.system.rates.reduce((sum, axis) => sum + axis[0], 0) <= 0)
    throw new InputError(
      "reaction: is so negative that the equation is indefinite, which a bilinear control cannot be",
    );
  const least = actuation.sides.length > 0 ? 0 : -CANCELLED.byBound * leastRate;
  const lower = bounds.lower ?? sampleField(Number.NEGATIVE_INFINITY, "bounds[0]", actuation.nodes);
  const demand = `; a bilinear control must be ${Number(least.toPrecision(3))} or more, or the equation could become singular`;
  forEachValue(lower, actuation.nodes, (value) => value >= least, demand);
}

function bilinearLoss(
  space: Workspace,
  plant: PlacedPlant,
  { goal, offset }: PlacedGoal,
  rightSide: Vector,
  least: number,
  gradientScale: number,
): SmoothLoss & Record<"state" | "adjoint", Vector> {
  const base = plant.solver.system as IterativeSystem;
  const { length } = base.matrix;
  const [acting, coefficient, state, adjoint, side, stateChange, adjointChange] = Array.from({ length: 7 }, () =>
    space.vector(goal.length),
  );
  const ofLevel = base.time ? space.vector(length) : coefficient;
  const enter = (level: number): Program =>
    space.copy({
      from: { vector: coefficient, shape: [goal.length], offset: [level * length] },
      to: { vector: ofLevel, shape: [length] },
      extent: [length],
    });
  const { solve } = iterativeSolver(space, {
    ...base,
    matrix: {
      ...base.matrix,
      apply: (on, input, output) => [
        base.matrix.apply(on, input, output),
        combine(on, output, constant(1), output, ofLevel, input),
      ],
    },
    time: base.time && { ...base.time, enter },
  });
  const map = mapsOf(space, source);
  const actuator = (plant.actuator ?? identity(goal.length)).bind(space);
  const [value, tolerance, looseTolerance] = [space.scalar(), space.scalar(FIRST_TOLERANCE), space.scalar()];
  const [warm, loose] = [{ tolerance, error: space.scalar() }, { tolerance: looseTolerance }];
  const known = { state, adjoint, acting, seen: plant.seen ?? constant(1), coupling: constant(COUPLING) };
  // Over many time levels a solve is long to bind, and these are the same for every point.
  const solveBoth = [
    map("coefficient", { ...known, least }, { result: coefficient }),
    solve(rightSide, state, false, warm),
    map("misfit", { ...known, goal, offset }, { weighted: side, value: { sum: value } }),
    solve(side, adjoint, true, warm),
    map("pull", known, { result: side }),
  ];
  const solveChanges = [
    map("hessianTolerance", { tolerance }, { result: looseTolerance }),
    map("pull", { ...known, adjoint: acting }, { result: side }),
    solve(side, stateChange, false, loose),
    map("adjointChange", { ...known, stateChange }, { result: side }),
    solve(side, adjointChange, true, loose),
    map("pullChange", { ...known, stateChange, adjointChange }, { result: side }),
  ];
  return {
    ...{ value, tolerance, gradientScale, state, adjoint },
    evaluate: (point, gradient) => [actuator.forward(point, acting), solveBoth, actuator.adjoint(side, gradient)],
    curve: (direction, product) => [actuator.forward(direction, acting), solveChanges, actuator.adjoint(side, product)],
  };
}

export async function bilinearAttempt(
  space: Workspace,
  model: ControlModel,
  start: Samples | undefined,
  run: Run,
): Promise<Attempt<ControlSolution>> {
  const { equation, actuation, observation } = model;
  const { nodes, rateUnit } = equation;
  const solver = await stateSolver(space, equation, "preconditionedStencil");
  const { normBound } = solver.operator;
  const leastRate = solver.memory / normBound;
  checkSolvable(model, leastRate * rateUnit);
  const plant: PlacedPlant = {
    ...{ solver, operator: solver.operator, ...placeScales(space, actuation) },
    actuator: await placeActuator(space, actuation, equation),
    seen: observation.scale && placeField(space, observation.scale, nodes),
    mostSeen: Math.sqrt(observation.running + observation.final),
  };
  const freeSize = (await freeState(space, equation, solver, 1e-2))?.size ?? 0;
  const placed = await placeGoal(space, model, plant, freeSize);
  const units = { ...placed.units, primal: rateUnit * COUPLING };
  const rightSide = space.vector(nodes.length);
  space.write(rightSide, (into) => void fillRightSide(equation, solver, into, 1 / units.image));

  // The gradient is the state times the adjoint, and the adjoint is a solve with the state less the goal.
  const stateSize = freeSize / units.image;
  const misfitScale =
    plant.mostSeen * (plant.mostSeen * stateSize * Math.sqrt(nodes.length) + (await normOf(space, placed.goal)));
  const gradientScale = COUPLING * stateSize * normBound * (plant.actuator?.normBound ?? 1) * misfitScale;
  const loss = bilinearLoss(space, plant, placed, rightSide, -CANCELLED.atMost * leastRate, gradientScale);
  const { penalty, primalScale } = penaltyOf(space, model, plant.scale, units);
  const f = bindFunctional(space, penalty, actuation.nodes.length, "penalty");
  const problem = new NonlinearProblem(
    space,
    loss,
    separableRegulariser(space, f),
    actuation.nodes.length,
    units,
    primalScale,
  );
  if (model.values) problem.valueWeight = model.values.weight / problem.primalStepUnit;
  const { x } = problem;
  const { method = "auto", backtracking, lipschitz } = run.settings;

  return {
    carried: [{ vector: x, unit: units.primal }],
    async solve(resumed) {
      if (start && !resumed) await writeStart(problem, start, model, plant);
      await problem.estimateLipschitz(backtracking === false && !lipschitz ? 1e-5 : 0.05);
      if (method === "proximalGradient" || method === "fista") return solveByGradient(problem, f, method, run);
      const outcome = await solveReduced(problem, run, resumed?.stage);
      const settled = await problem.settle();
      // Newton's method can lose its way where the problem is not convex. Gradient steps cannot.
      const lost = outcome.status === "stalled" && outcome.progress.error > STUCK[space.precision] && method === "auto";
      return lost
        ? solveByGradient(problem, f, "fista", run)
        : { ...outcome, progress: { ...outcome.progress, ...settled } };
    },
    async finish() {
      const norms = await normsMeter({ space, x, units, image: loss.state }, plant, placed, plant.seen)();
      await space.run(plant.inverseScale && multiply(space, x, x, plant.inverseScale));
      return {
        ...norms,
        ...(await readFields(space, model, { control: x, state: loss.state, adjoint: loss.adjoint }, units)),
      };
    },
  };
}
