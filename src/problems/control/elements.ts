// A control problem on linear finite elements, with the control at the nodes or without a mesh.

import { constant, download, UNIT_ROUNDOFF, upload, type Vector, type Workspace } from "../../../host/backend.ts";
import { largestOver } from "../../base/lists.ts";
import { combine, multiply } from "../../base/vectors.ts";
import { bindFunctional } from "../../functionals/bind.ts";
import { sparseOperator, timesVector } from "../../operators/sparse-matrix.ts";
import { solveDual } from "../../solvers/dual-newton.ts";
import type { Attempt } from "../../solvers/hand-over.ts";
import { Pair, type Units } from "../../solvers/pair.ts";
import { separableRegulariser } from "../../solvers/response.ts";
import type { Run } from "../../solvers/run.ts";
import { consistentCoupling } from "../elements/coupling.ts";
import { type CutControl, cutResponse } from "../elements/cut-response.ts";
import { nodeWeights, type TriangleMesh, triangleMesh } from "../elements/mesh.ts";
import { type ElementEquation, elementEquation } from "../elements/scalar-equation.ts";
import { type Equation, nearestPowerOfTwo } from "../pde/equation.ts";
import { finiteArray, levelSamples, type Samples, sampleMask } from "../pde/fields.ts";
import { load, WORKING_SIZE } from "../pde/load.ts";
import type { Actuation } from "./actuation.ts";
import type { ControlProblem } from "./description.ts";
import { type ControlSolution, readFields } from "./formulation.ts";
import type { ControlModel } from "./model.ts";
import { penaltyOf } from "./objective.ts";
import { placeScales } from "./plant.ts";

/** Every node has a control, weighted by the trapezoidal rule. */
export function elementActuation({ controlRegion, diagonals }: ControlProblem, { grid, nodes }: Equation): Actuation {
  const scale = levelSamples(nodeWeights(triangleMesh(grid, diagonals)).map(Math.sqrt), "scale", nodes);
  return {
    nodes,
    scale,
    sides: [],
    mask: controlRegion === undefined ? undefined : sampleMask(controlRegion, "controlRegion", nodes),
  };
}

/** In the solver's units. Under a region, a side without a bound is infinite inside and 0 outside. */
function cutControlOf(
  { bounds, reference, actuation: { nodes, mask }, alpha }: ControlModel,
  given: ControlProblem,
  units: Units,
): CutControl {
  const scaled = (samples: Samples | undefined): Float64Array | undefined =>
    samples && finiteArray(samples, nodes).map((value) => value / units.primal);
  return {
    curvature: alpha * (units.primal / units.image) ** 2,
    lower: given.bounds?.[0] == null ? undefined : scaled(bounds.lower),
    upper: given.bounds?.[1] == null ? undefined : scaled(bounds.upper),
    center: scaled(reference),
    region: scaled(mask),
  };
}

async function elementAttempt(
  space: Workspace,
  given: ControlProblem,
  model: ControlModel,
  mesh: TriangleMesh,
  system: ElementEquation,
  start: Samples | undefined,
  run: Run,
): Promise<Attempt<ControlSolution>> {
  const { nodes, rateUnit, volume } = model.equation;
  const inverse = await system.inverse(space);
  const loaded = load(space, nodes.length, (into, factor) => {
    into.set(system.load.map((value) => value * factor));
    return largestOver(system.load);
  });
  const solved = space.vector(nodes.length);
  await space.run(inverse.bind(space).forward(loaded.vector, solved));
  const free = Float64Array.from(
    await download(space, solved),
    (value, node) => value * loaded.unit + system.fixed[node],
  );
  const target = finiteArray(model.target, nodes);
  const image =
    nearestPowerOfTwo(Math.max(largestOver(target), largestOver(free), model.bounds.forced / rateUnit) || 1) /
    WORKING_SIZE;
  const units = { image, primal: image * rateUnit, volume };
  const goal = upload(
    space,
    target.map((value, node) => (value - free[node]) / image),
  );

  const cut = given.discretization === "p1Cut" ? cutControlOf(model, given, units) : undefined;
  const scales = cut ? undefined : (placeScales(space, model.actuation) as Record<"scale" | "inverseScale", Vector>);
  const { operator, metric, unsymmetric } = consistentCoupling(
    space,
    inverse,
    sparseOperator(system.mass, true),
    scales,
  );
  const { penalty, primalScale } = penaltyOf(space, model, scales?.scale, units);
  const centerError =
    (inverse.roundoffs *
      UNIT_ROUNDOFF[space.precision] *
      Math.sqrt(free.reduce((sum, value) => sum + value * value, 0))) /
    image;
  const pair = new Pair(space, { operator, units, primalScale, centerError });
  const { x, y, pullback } = pair;
  const response = cut
    ? cutResponse(space, mesh, cut)
    : separableRegulariser(space, bindFunctional(space, penalty, x.length, "penalty"));
  const figures = response.figures(x, pullback);

  return {
    carried: [{ vector: y, unit: image }],
    async solve(resumed) {
      if (start && !resumed) {
        const control = finiteArray(start, nodes).map((value) => value / units.primal);
        space.write(x, (into) => into.set(cut ? timesVector(system.mass, control) : control));
        await space.run([
          scales && multiply(space, x, x, scales.scale),
          pair.updateImage,
          combine(space, y, constant(1), pair.image, constant(-1), goal),
        ]);
      }
      const method = run.settings.method === "activeSet" ? "activeSet" : "newton";
      return solveDual({ pair, response, goal, weight: 1, metric, unsymmetric }, method, run, {
        resumeAt: resumed?.stage,
        warm: start && !resumed,
      });
    },
    async finish() {
      await space.run(figures.program);
      await space.sync();
      const { square } = figures.read();
      const state = Float64Array.from(await download(space, pair.image), (value, node) => value * image + free[node]);
      const miss = state.map((value, node) => value - target[node]);
      const misfitSquare = timesVector(system.mass, miss).reduce((sum, value, node) => sum + value * miss[node], 0);
      space.write(pair.image, (into) => into.set(state.map((value) => value / image)));
      if (scales) await space.run([x, pullback].map((vector) => multiply(space, vector, vector, scales.inverseScale)));
      if (cut) {
        const adjoint = await download(space, pullback);
        const controlAt = (value: number, node: number): number =>
          cut.region?.[node] === 0
            ? 0
            : Math.min(
                Math.max(
                  (cut.center?.[node] ?? 0) - value / cut.curvature,
                  cut.lower?.[node] ?? Number.NEGATIVE_INFINITY,
                ),
                cut.upper?.[node] ?? Number.POSITIVE_INFINITY,
              );
        space.write(x, (into) => into.set(adjoint.map(controlAt)));
      }
      const fields = await readFields(space, model, { control: x, state: pair.image, adjoint: pullback }, units);
      return {
        ...fields,
        misfit: Math.sqrt(volume * misfitSquare),
        controlNorm: units.primal * Math.sqrt(volume * square),
        controlL1Norm:
          volume *
          nodeWeights(mesh).reduce((sum, weight, node) => sum + weight * Math.abs(fields.control.data[node]), 0),
      };
    },
  };
}

/** Assembles and factors once, for all attempts. */
export function elementAttempts(
  given: ControlProblem,
  equation: Equation,
  run: Run,
): (space: Workspace, model: ControlModel, start: Samples | undefined) => Promise<Attempt<ControlSolution>> {
  const mesh = triangleMesh(equation.grid, given.diagonals);
  const system = elementEquation(given, equation, mesh);
  return (space, model, start) => elementAttempt(space, given, model, mesh, system, start, run);
}
