// A checked truncation problem: its nominal controller, its measure, and the level that this must keep.
import * as z from "zod/mini";
import { InputError } from "../../../host/errors.ts";
import { radiusOf } from "../../base/dense/eigenvalues.ts";
import {
  type Matrix as Dense,
  eye,
  leastEigenvalue,
  plus,
  sizeOf,
  squared,
  times,
  zeros,
} from "../../base/dense/matrices.ts";
import { described, oneOf, positive, validate, wholeNumber } from "../../base/validation.ts";
import {
  closedLoop,
  feedback,
  gainSystem,
  isStable,
  loopParts,
  packed,
  partitioned,
  type System,
} from "../../operators/systems/state-space.ts";
import { confirmedPeak } from "../../solvers/systems/confirm.ts";
import { discreteRegulator, lyapunov } from "../../solvers/systems/equations.ts";
import {
  type Certifier,
  decayCertifier,
  gainCertifier,
  regulatorCertifier,
  saturatedRate,
  saturationCertifier,
} from "../../solvers/systems/truncation/measures.ts";
import { headerKeys } from "../pde/description.ts";
import { symmetricMatrix, systemOf } from "./description.ts";
import {
  checkChannels,
  checkNoFeedthrough,
  checkStabilisable,
  loose,
  schemaOf,
  solverKey,
  systemKey,
} from "./design.ts";
import { HinfSearch, NO_LEVEL } from "./hinf.ts";
import type { TruncationProblem } from "./truncation.ts";

export const truncationKeys = {
  ...headerKeys,
  plant: systemKey,
  measure: oneOf(["lqr", "decay", "hinf", "saturation"]),
  loss: described(positive, "The share by which the measure may rise"),
  controller: z.optional(systemKey),
  controls: z.optional(wholeNumber(1)),
  measurements: z.optional(wholeNumber(1)),
  stateWeight: z.optional(loose("A symmetric matrix")),
  controlWeight: z.optional(loose("A symmetric matrix")),
  covariance: z.optional(loose("Of the first state")),
  bits: z.optional(oneOf(["fraction", "width", "ones"])),
  budget: described(z.optional(wholeNumber(0)), "Among the runs within so many bits, take the one that performs best"),
  solver: solverKey(["truncation"], { runs: z.optional(wholeNumber(1)), seed: z.optional(wholeNumber(0)) }),
};

const MOST_STATES = 60;
const OWN_KEYS = {
  controls: "hinf",
  measurements: "hinf",
  stateWeight: "lqr",
  controlWeight: "lqr",
  covariance: "lqr",
} as const;

interface Measured {
  readonly plant: System;
  readonly nominal: System;
  /** Infinite for an unstable loop. It does not use the certificates, except under saturation. */
  measureOf(controller: System): number;
  certifierFor(level: number): Certifier;
}

function optimalGain(A: Dense, B: Dense, Q = eye(A.rows), R = eye(B.columns)): Dense {
  const gain = discreteRegulator(A, B, Q, R);
  if (!gain)
    throw new InputError(
      "controller: is missing, and no optimal one exists; the weights must see every pole that is not stable",
    );
  return gain;
}

function regulated(problem: TruncationProblem, { A, B }: System, given?: System): Measured {
  const [Q, R, covariance] = (["stateWeight", "controlWeight", "covariance"] as const).map((name) => {
    const size = name === "controlWeight" ? B.columns : A.rows;
    const matrix = problem[name] === undefined ? eye(size) : symmetricMatrix(problem[name], name, size);
    const strict = name === "controlWeight";
    if (!(leastEigenvalue(matrix) > (strict ? 0 : -1e-12 * sizeOf(matrix))))
      throw new InputError(`${name}: must be positive ${strict ? "definite" : "semidefinite, and not 0"}`);
    return matrix;
  });
  if (given && given.A.rows > 0) throw new InputError('controller: must be a matrix for the measure "lqr"');
  const measureOf = ({ D: K }: System): number => {
    const loop = plus(A, times(B, K));
    return isStable(loop, true)
      ? times(lyapunov(loop.transpose(), covariance, true), plus(Q, squared(K, R))).trace()
      : Number.POSITIVE_INFINITY;
  };
  const plant = { A, B, C: eye(A.rows), D: zeros(A.rows, B.columns) };
  return {
    plant,
    nominal: given ?? gainSystem(optimalGain(A, B, Q, R)),
    measureOf,
    certifierFor: (level) => regulatorCertifier({ A, B, Q, R, covariance }, level),
  };
}

function decaying({ measure }: TruncationProblem, plant: System, given?: System): Measured {
  const { A, B, C, D } = plant;
  if (measure === "saturation" && !isStable(A, true))
    throw new InputError("plant: is not stable, so no controller that saturates can make every state decay");
  const observed = (K: Dense, G: Dense): System => ({
    A: plus(A, times(B, K), times(G, C)),
    B: G.mul(-1),
    C: K,
    D: D.transpose(),
  });
  const nominal = given ?? observed(optimalGain(A, B), optimalGain(A.transpose(), C.transpose()).transpose());
  const parts = loopParts(partitioned(plant, D.columns, D.rows), nominal.A.rows);
  if (measure === "saturation")
    return {
      plant,
      nominal,
      measureOf: (controller) => saturatedRate(parts, packed(controller)),
      certifierFor: (level) => saturationCertifier(parts, level),
    };
  return {
    plant,
    nominal,
    measureOf: (controller) => radiusOf(feedback(plant, controller, 1).A),
    certifierFor: (level) => decayCertifier(parts, level),
  };
}

function bounded(plant: System, controls: number, measurements: number, given?: System): Measured {
  const optimal = (): System => {
    const search = new HinfSearch(plant, controls, measurements, 1);
    Array.from(search.steps(0.01));
    if (!search.best) throw new InputError(`controller: is missing, and no optimal one was found: ${NO_LEVEL}`);
    return search.best.controller;
  };
  const nominal = given ?? optimal();
  const parts = loopParts(partitioned(plant, controls, measurements), nominal.A.rows);
  const measureOf = (controller: System): number =>
    confirmedPeak(plant, controller, 1)?.gain ?? Number.POSITIVE_INFINITY;
  return {
    plant,
    nominal,
    measureOf,
    certifierFor: (level) => gainCertifier(parts, plant.A.rows + nominal.A.rows, level, packed(nominal)),
  };
}

export function truncationOf(problem: TruncationProblem): Measured & { nominalValue: number; level: number } {
  const { measure, loss } = validate(schemaOf("truncation", truncationKeys), problem);
  for (const [key, owner] of Object.entries(OWN_KEYS))
    if (problem[key as keyof typeof OWN_KEYS] !== undefined && measure !== owner)
      throw new InputError(`${key}: needs the measure "${owner}"`);
  const system = systemOf(problem.plant, "plant");
  const { rows: states } = system.A;
  if (states === 0 || states > MOST_STATES) throw new InputError(`plant: must have from 1 to ${MOST_STATES} states`);
  const plant = measure === "lqr" ? { ...system, C: eye(states), D: zeros(states, system.B.columns) } : system;
  const given = problem.controller === undefined ? undefined : systemOf(problem.controller, "controller");
  const [controls, measurements] =
    measure === "hinf"
      ? [problem.controls ?? given?.D.rows, problem.measurements ?? given?.D.columns]
      : [plant.D.columns, plant.D.rows];
  if (!controls || !measurements)
    throw new InputError(
      `${controls ? "measurements" : "controls"}: is missing; without a controller, "hinf" needs it`,
    );
  if (given && (given.D.rows !== controls || given.D.columns !== measurements))
    throw new InputError(
      `controller: maps ${given.D.columns} measurements to ${given.D.rows} controls, but the plant has ${measurements} and ${controls}`,
    );
  if (measure === "hinf") checkChannels(plant, controls, measurements);
  checkNoFeedthrough(plant, controls, measurements);
  checkStabilisable(plant, controls, measurements, true);
  const measured =
    measure === "lqr"
      ? regulated(problem, plant, given)
      : measure === "hinf"
        ? bounded(plant, controls, measurements, given)
        : decaying(problem, plant, given);
  if (!isStable(closedLoop(plant, measured.nominal).A, true))
    throw new InputError("controller: does not make the loop stable; it is taken as u = controller·y, with a plus");
  const [nominalValue, isRate] = [
    measured.measureOf(measured.nominal),
    measure === "decay" || measure === "saturation",
  ];
  if (isRate && nominalValue >= 1)
    throw new InputError(
      `controller: under saturation only the rate ${Number(nominalValue.toPrecision(5))} can be proved, which is no decay`,
    );
  // A rate of 1 would prove nothing, so there the level goes halfway to it.
  const level = isRate && (1 + loss) * nominalValue >= 1 ? (1 + nominalValue) / 2 : (1 + loss) * nominalValue;
  return { ...measured, nominalValue, level };
}
