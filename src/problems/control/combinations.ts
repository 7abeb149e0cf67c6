// Which options of a control problem go together, and why the others do not.
import { InputError } from "../../../host/errors.ts";
import { BOUND_METHODS, checkBoundSettings } from "../../solvers/bounds/penalty-path.ts";
import { checkDirection } from "../../solvers/continuation.ts";
import { COMPOSITE_METHODS, chooseMethod } from "../../solvers/settings.ts";
import type { ControlProblem } from "./description.ts";

const BILINEAR_METHODS = ["newton", "proximalGradient", "fista"] as const;
const ELEMENT_METHODS = ["newton", "activeSet"] as const;

function refuseIf(condition: unknown, message: string): void {
  if (condition) throw new InputError(message);
}

function checkElements(given: ControlProblem): void {
  const { discretization, equation, alpha, boundary = {}, solver = {} } = given;
  const name = `the discretization "${discretization}"`;
  refuseIf(equation !== "poisson", `equation: ${name} has no time stepping; use "poisson"`);
  refuseIf(given.domain !== undefined, `domain: ${name} meshes the whole rectangle`);
  refuseIf(
    given.observedRegion !== undefined,
    `observedRegion: ${name} needs a misfit that is a norm, so one over the whole domain`,
  );
  refuseIf(given.bilinear, `bilinear: ${name} factors its matrix once, so the control cannot change it`);
  refuseIf(
    given.stateBounds,
    `stateBounds: ${name} couples neighbouring nodes in the misfit, which bounds node by node cannot join`,
  );
  const controlled = Object.entries(boundary).find(([, side]) => typeof side === "object" && side.control);
  refuseIf(controlled, `boundary.${controlled?.[0]}.control: ${name} has its control inside the domain`);
  const rules = discretization === "p1Cut" ? ["auto", "residual"] : ["auto"];
  refuseIf(!rules.includes(solver.stopping ?? "auto"), `solver.stopping: ${name} has no rule "${solver.stopping}"`);
  chooseMethod(solver, ELEMENT_METHODS, name);
  if (discretization !== "p1Cut") {
    refuseIf(
      alpha === 0 && !given.values && !(given.bounds?.[0] != null && given.bounds[1] != null),
      `alpha: ${name} needs it above 0, or two bounds`,
    );
    return;
  }
  refuseIf(alpha === 0, `alpha: ${name} clamps the adjoint over alpha, so that must be above 0`);
  for (const key of ["sparsity", "values"] as const)
    refuseIf(given[key], `${key}: ${name} integrates the kinks of the bounds only; use "p1"`);
}

export function checkCombination(given: ControlProblem): void {
  const { alpha, values, bilinear, discretization = "differences", solver = {} } = given;
  const stateBounds = given.stateBounds?.some((bound) => bound !== null);
  for (const key of ["valueWeight", "noiseLevel"] as const)
    refuseIf(given[key] !== undefined && !values, `${key}: needs values`);
  refuseIf(
    values && !given.valueWeight && !given.noiseLevel,
    "valueWeight: is missing; give it, or a noiseLevel to choose it from",
  );
  refuseIf(given.referenceControl !== undefined && alpha === 0, "referenceControl: counts only with alpha above 0");
  refuseIf(given.boundPenalty && !stateBounds, "boundPenalty: needs stateBounds");
  refuseIf(given.diagonals && discretization === "differences", 'diagonals: needs the discretization "p1" or "p1Cut"');
  if (!stateBounds) checkDirection(solver.continuation, "falls", "alpha");

  refuseIf(solver.refine && !given.surrogate, "solver.refine: needs a surrogate");

  if (given.surrogate) {
    const others = {
      stateBounds,
      bilinear,
      values,
      discretization: discretization !== "differences",
      "solver.continuation": solver.continuation,
    };
    for (const [name, used] of Object.entries(others))
      refuseIf(used, `${name}: needs the true operator, so it cannot go with a surrogate`);
    chooseMethod(solver, ["primalDual"], "a surrogate");
  } else if (discretization !== "differences") checkElements(given);
  else if (stateBounds) {
    refuseIf(
      bilinear,
      "stateBounds: with a bilinear control they are no convex constraint, and the methods for them need one",
    );
    refuseIf(
      alpha === 0,
      "alpha: must be above 0 with stateBounds, whose multiplier the control could not follow otherwise",
    );
    refuseIf((solver.stopping ?? "auto") !== "auto", 'solver.stopping: stateBounds have no rule but "auto"');
    checkBoundSettings(
      solver,
      chooseMethod(solver, BOUND_METHODS, "a problem with stateBounds"),
      given.boundPenalty !== undefined,
    );
  } else if (bilinear) {
    chooseMethod(solver, BILINEAR_METHODS, "a bilinear problem");
    refuseIf(
      solver.stopping === "change",
      'solver.stopping: a bilinear problem has no dual iterate for "change" to compare',
    );
    refuseIf(solver.stopping === "residual" && alpha === 0, 'solver.stopping: "residual" needs alpha above 0');
  } else {
    chooseMethod(solver, COMPOSITE_METHODS, "a problem without stateBounds");
    const alongPath = solver.method === "activeSet" || solver.continuation;
    refuseIf(
      alongPath && (solver.stopping ?? "auto") !== "auto",
      'solver.stopping: "activeSet" and a continuation have no rule but "auto"',
    );
  }
}

/** A prepared problem keeps one convex problem, one method and one precision on the device. */
export function checkPreparable(given: ControlProblem): void {
  const { stateBounds, bilinear, noiseLevel, discretization = "differences", solver = {} } = given;
  const staged = {
    ...{ stateBounds, bilinear, noiseLevel, surrogate: given.surrogate },
    discretization: discretization !== "differences",
    "solver.continuation": solver.continuation,
    "solver.method": solver.method === "activeSet",
  };
  for (const [name, used] of Object.entries(staged))
    refuseIf(used, `${name}: needs a solve in stages, which a prepared problem cannot make; use solveControl`);
}
