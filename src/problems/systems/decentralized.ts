// A local controller for each of several coupled subsystems, with an H∞ norm that holds under errors of the model.
import * as z from "zod/mini";
import { InputError } from "../../../host/errors.ts";
import {
  blockDiagonal,
  blocks,
  type Matrix as Dense,
  diagonal,
  eye,
  scaled,
  sizeOf,
  times,
  zeros,
} from "../../base/dense/matrices.ts";
import { norm } from "../../base/lists.ts";
import { described, positive, record, validate, wholeNumber } from "../../base/validation.ts";
import {
  balanced,
  between,
  closedLoop,
  partitioned,
  type System,
  sideBySide,
  stateScales,
} from "../../operators/systems/state-space.ts";
import type { SolveReport } from "../../solvers/result.ts";
import type { CommonSettings, SolveOptions } from "../../solvers/settings.ts";
import type { Standing } from "../../solvers/steps.ts";
import { confirmedPeak } from "../../solvers/systems/confirm.ts";
import { Homotopy, type Interconnection, leastLevel } from "../../solvers/systems/homotopy.ts";
import type { Matrix } from "../matrix.ts";
import { headerKeys } from "../pde/description.ts";
import { denseMatrix, type LinearSystem, listed, nonEmpty, type StateSpace, systemOf } from "./description.ts";
import {
  checkChannels,
  checkNoFeedthrough,
  checkStabilisable,
  type DesignHeader,
  designed,
  type GainCurve,
  loose,
  schemaOf,
  solverKey,
  systemKey,
} from "./design.ts";

/** Keep the H∞ norm from w to z below a level, for a continuous plant from (w, u) to (z, y) and a block-diagonal controller. */
export interface DecentralizedProblem extends DesignHeader {
  problem?: "decentralized";
  /** As { A, B, C, D }. The states, the controls and the measurements each come in the order of the subsystems. */
  plant: LinearSystem;
  subsystems: readonly { states: number; controls: number; measurements: number }[];
  /** ẋ has the further term E·Δ·(G1·x + G2·u), for any Δ of norm at most 1. */
  uncertainty?: { E: Matrix; G1: Matrix; G2?: Matrix };
  /** By default, rising levels are tried until one is reached. */
  level?: number;
  solver?: CommonSettings & { method?: "auto" | "homotopy" };
}

/** The objective is the norm for Δ = 0. There are controllers, and a curve, only if the level is confirmed. */
export interface DecentralizedResult extends SolveReport, Partial<GainCurve> {
  /** One for each subsystem, and all of them as one. */
  readonly controllers?: readonly StateSpace[];
  readonly controller?: StateSpace;
  /** The norm is below this for every Δ. */
  readonly level?: number;
  /** The ε that proves it: with the inputs w/√level and √ε·E, and the outputs z/√level and (G1·x + G2·u)/√ε, the norm is below 1. */
  readonly scaling?: number;
  /** The method cannot start below this level. */
  readonly leastLevel: number;
}

const count = wholeNumber(1);

/** @internal */
export const decentralizedKeys = {
  ...headerKeys,
  plant: systemKey,
  subsystems: nonEmpty(record({ states: count, controls: count, measurements: count })),
  uncertainty: z.optional(
    record({
      E: loose("Where the error acts"),
      G1: loose("What it takes from the states"),
      G2: z.optional(loose("What it takes from the controls")),
    }),
  ),
  level: described(z.optional(positive), "The H-infinity norm to stay below; by default rising ones are tried"),
  solver: solverKey(["homotopy"], {}),
};

const MOST_STATES = 40;
/** Each gives another path. */
const BOUNDS = [100, 1e3, 30, 1e4];
/** Of the least level. */
const LADDER = [1.02, 1.05, 1.1, 1.2, 1.5, 2, 3, 5, 10, 30, 100];

type Model = Interconnection & { readonly plant: System };

/** @internal */
export function interconnectionOf(problem: DecentralizedProblem): Model {
  const given = validate(schemaOf("decentralized", decentralizedKeys), problem);
  const plant = systemOf(given.plant, "plant");
  if (!Object.hasOwn(given.plant as object, "A"))
    throw new InputError("plant: must be { A, B, C, D }, as the subsystems name its states");
  const total = given.subsystems.reduce((sum, { states }) => sum + states, 0);
  if (total !== plant.A.rows)
    throw new InputError(`subsystems: have ${total} states, but the plant has ${plant.A.rows}`);
  if (total > MOST_STATES) throw new InputError(`plant: may have at most ${MOST_STATES} states`);
  const [inputs, outputs] = (["controls", "measurements"] as const).map((key) =>
    given.subsystems.reduce((sum, sizes) => sum + sizes[key], 0),
  );
  checkChannels(plant, inputs, outputs);
  checkStabilisable(plant, inputs, outputs, false);
  checkNoFeedthrough(plant, inputs, outputs);
  const [states, controls, measurements] = (["states", "controls", "measurements"] as const).map((key) =>
    given.subsystems.flatMap((sizes, at) => Array<number>(sizes[key]).fill(at)),
  );
  const model = { ...partitioned(plant, inputs, outputs), plant, owners: { states, controls, measurements } };
  if (!given.uncertainty) return model;
  const [E, G1] = [
    denseMatrix(given.uncertainty.E, "uncertainty.E", total),
    denseMatrix(given.uncertainty.G1, "uncertainty.G1", undefined, total),
  ];
  const G2 =
    given.uncertainty.G2 === undefined
      ? zeros(G1.rows, inputs)
      : denseMatrix(given.uncertainty.G2, "uncertainty.G2", G1.rows, inputs);
  return sizeOf(E) * (sizeOf(G1) + sizeOf(G2)) > 0 ? { ...model, uncertainty: { E, G1, G2 } } : model;
}

/** Coarse, so that a plant in fitting units stays as it is. */
const roughly = (size: number): number =>
  size > 0 && Number.isFinite(size) ? 16 ** Math.round(Math.log2(size) / 4) : 1;

/** In units in which the rates and the signals are near 1 and the level is near `level`/`unit`, as the bounds on X and Y assume. */
function rescaled(
  model: Model,
  unit: number,
): { plant: Interconnection; controller(found: System): System; scaling(found: number): number } {
  const { A, B1, B2, C1, C2, D11, D12, D21, uncertainty } = model;
  const rate = roughly(sizeOf(balanced(model.plant).A) / Math.sqrt(A.rows) / 2);
  const scales = stateScales({ A: scaled(1 / rate, A), B: scaled(1 / rate, B1), C: scaled(1 / unit, C1), D: D11 }).map(
    roughly,
  );
  const [right, left] = [diagonal(scales), diagonal(scales.map((scale) => 1 / scale / rate))];
  const evened = (rows: Dense): Dense => diagonal(rows.to2DArray().map((row) => 1 / roughly(norm(row))));
  const u = evened(blocks([times(left, B2)], [scaled(1 / unit, D12)]).transpose());
  const y = evened(blocks([times(C2, right), D21]));
  const [E, G1, G2] = uncertainty
    ? [times(left, uncertainty.E), times(uncertainty.G1, right), times(uncertainty.G2, u)]
    : [];
  const shift = E && G1 && G2 ? roughly(Math.sqrt(sizeOf(E) / Math.hypot(sizeOf(G1), sizeOf(G2)))) : 1;
  const plant = {
    ...model,
    ...{
      A: times(left, A, right),
      B1: times(left, B1),
      B2: times(left, B2, u),
      C1: times(C1, right).div(unit),
      C2: times(y, C2, right),
    },
    ...{ D11: scaled(1 / unit, D11), D12: times(D12, u).div(unit), D21: times(y, D21) },
    uncertainty: E && G1 && G2 && { E: E.div(shift), G1: G1.mul(shift), G2: G2.mul(shift) },
  };
  return {
    plant,
    controller: (found) => between(u, { ...found, A: scaled(rate, found.A), B: scaled(rate, found.B) }, y),
    scaling: (found) => found / shift ** 2 / unit,
  };
}

/** The small-gain test, on the closed loop. */
function holdsForAllErrors(
  { plant, uncertainty, D11, D22 }: Model,
  controller: System,
  level: number,
  scaling: number,
): boolean {
  if (!uncertainty) return true;
  const [{ A, B, C, D }, { E, G1, G2 }] = [plant, uncertainty];
  const widened = {
    A,
    B: blocks([E, B]),
    C: blocks([G1], [C]),
    D: blocks([zeros(G1.rows, E.columns), blocks([zeros(G1.rows, D11.columns), G2])], [0, D]),
  };
  const [outputs, inputs] = [
    blockDiagonal(eye(G1.rows, scaling ** -0.5), eye(D11.rows, level ** -0.5), eye(D22.rows)),
    blockDiagonal(eye(E.columns, scaling ** 0.5), eye(D11.columns, level ** -0.5), eye(D22.columns)),
  ];
  return (confirmedPeak(between(outputs, widened, inputs), controller)?.gain ?? 1) < 1;
}

function localParts({ owners }: Model, { A, B, C, D }: System): System[] {
  return [...new Set(owners.states)].map((owner) => {
    const [x, u, y] = [owners.states, owners.controls, owners.measurements].map((list) =>
      [...list.keys()].filter((at) => list[at] === owner),
    );
    return balanced({ A: A.selection(x, x), B: B.selection(x, y), C: C.selection(u, x), D: D.selection(u, y) });
  });
}

export async function solveDecentralized(
  problem: DecentralizedProblem,
  options: SolveOptions = {},
): Promise<DecentralizedResult> {
  const model = interconnectionOf(problem);
  return designed(problem.solver, {}, options, async (design) => {
    const leastIn = (unit: number): number => unit * leastLevel(rescaled(model, unit).plant);
    const guess = roughly((sizeOf(model.B1) * sizeOf(model.C1)) / (sizeOf(model.A) || 1));
    const rough = leastIn(guess);
    const least = roughly(rough / 4) === guess || !Number.isFinite(rough) ? rough : leastIn(roughly(rough / 4));
    const levels = (problem.level ? [problem.level] : LADDER.map((factor) => factor * least)).filter(
      (level) => level > least,
    );
    let found: { parts: System[]; objective: number; level: number; scaling?: number } | undefined;
    const standing = (error: number, ended?: Standing["ended"]): Standing => ({
      objective: found?.objective ?? Number.POSITIVE_INFINITY,
      error,
      stationarity: error,
      criterion: "remaining",
      ended,
    });
    function* steps(): Generator<Standing> {
      yield standing(1, levels.length > 0 ? undefined : "infeasible");
      for (const level of levels) {
        const unit = roughly(level / 4);
        const units = rescaled(model, unit);
        for (const bound of BOUNDS) {
          const homotopy = new Homotopy(units.plant, level / unit, bound);
          const path = homotopy.path();
          let step = path.next();
          for (; !step.done; step = path.next()) yield standing(1 - step.value);
          if (!step.value) continue;
          const [parts, scaling] = [
            localParts(model, units.controller(homotopy.controller)),
            units.scaling(homotopy.point?.scaling ?? 1),
          ];
          const objective = confirmedPeak(model.plant, sideBySide(parts))?.gain ?? level;
          if (!(objective < level && holdsForAllErrors(model, sideBySide(parts), level, scaling))) continue;
          found = { parts, objective, level, ...(model.uncertainty && { scaling }) };
          return yield standing(0, "converged");
        }
      }
      yield standing(1, "stalled");
    }
    await design.drive("homotopy", steps());
    if (found) {
      const { parts, ...figures } = found;
      return {
        ...figures,
        leastLevel: least,
        controllers: parts.map(listed),
        controller: listed(sideBySide(parts)),
        ...(await design.curve(closedLoop(model.plant, sideBySide(parts)))),
      };
    }
    if (levels.length > 0)
      design.fail("No path reached its end. That proves nothing; try a higher level or a smaller uncertainty.");
    else
      design.fail(
        Number.isFinite(least)
          ? `This method cannot reach a level below ${Number(least.toPrecision(5))}.`
          : "This method cannot stabilise the plant with these subsystems.",
      );
    return { leastLevel: least };
  });
}
