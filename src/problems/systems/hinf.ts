// The H∞ norm of a system, and the controller of the plant's order that makes it least.
import * as z from "zod/mini";
import { InputError } from "../../../host/errors.ts";
import { singularSpectrum } from "../../base/dense/decompositions.ts";
import { eigenvalues } from "../../base/dense/eigenvalues.ts";
import { type Matrix, scaled } from "../../base/dense/matrices.ts";
import { described, positive, record, validate, wholeNumber } from "../../base/validation.ts";
import { Response } from "../../operators/systems/response.ts";
import { bilinear, closedLoop, partitioned, type System, unstableAmong } from "../../operators/systems/state-space.ts";
import type { SolveReport } from "../../solvers/result.ts";
import type { CommonSettings, SolveOptions } from "../../solvers/settings.ts";
import type { Standing } from "../../solvers/steps.ts";
import { confirmedPeak } from "../../solvers/systems/confirm.ts";
import { peakOf } from "../../solvers/systems/peak.ts";
import { centralControllers } from "../../solvers/systems/synthesis.ts";
import { headerKeys } from "../pde/description.ts";
import { type LinearSystem, listed, type StateSpace, systemOf } from "./description.ts";
import {
  checkChannels,
  checkStabilisable,
  type DesignHeader,
  describePole,
  designed,
  type GainCurve,
  sampleTimeKey,
  schemaOf,
  solverKey,
  systemKey,
} from "./design.ts";

/** Minimise the H∞ norm from w to z, for a plant from (w, u) to (z, y) and u = controller·y. */
export interface HinfProblem extends DesignHeader {
  problem?: "hinf";
  plant: LinearSystem;
  /** The lengths of u and y. */
  controls: number;
  measurements: number;
  /** Asks for the central controller of this norm, and not for the least. */
  level?: number;
  sampleTime?: number;
  /** The default tolerance is 1e-3. */
  solver?: CommonSettings & { method?: "auto" | "riccati" };
}

/** The objective is the closed loop's norm. Without a valid controller there is neither that nor a curve. */
export interface HinfResult extends SolveReport, Partial<GainCurve> {
  readonly controller?: StateSpace;
}

/** The largest singular value over all frequencies, to 1e-6 or better. The system must be stable. */
export function hinfNorm(
  system: LinearSystem,
  options: { sampleTime?: number } = {},
): { norm: number; frequency: number } {
  const { sampleTime = 0 } = validate(record({ sampleTime: sampleTimeKey }), options, "options");
  const response = new Response(systemOf(system, "system"), sampleTime);
  const [pole] = unstableAmong(response.poles, sampleTime > 0);
  if (pole) throw new InputError(`system: its pole ${describePole(pole)} is not stable, so it has no H∞ norm`);
  const { gain, frequency } = peakOf(response);
  return { norm: gain, frequency };
}

/** @internal */
export const hinfKeys = {
  ...headerKeys,
  plant: systemKey,
  controls: described(wholeNumber(1), "So many of the plant's last inputs come from the controller"),
  measurements: described(wholeNumber(1), "So many of its last outputs go to the controller"),
  level: described(z.optional(positive), "The H-infinity norm to stay below; the default is the least"),
  sampleTime: sampleTimeKey,
  solver: solverKey(["riccati"], {}),
};

/**
 * Bisection on the level. A level counts as reached only if the closed loop confirms it.
 * @internal
 */
export class HinfSearch {
  readonly plant: System;
  best: { controller: System; norm: number } | undefined;
  private readonly sampleTime: number;
  private readonly controllerFor: (level: number) => System | undefined;

  constructor(plant: System, controls: number, measurements: number, sampleTime: number) {
    checkChannels(plant, controls, measurements);
    checkStabilisable(plant, controls, measurements, sampleTime > 0);
    [this.plant, this.sampleTime] = [plant, sampleTime];
    // The bilinear map cannot take a pole at −1. Turning z into −z moves that to 1.
    const clearance = (point: number): number =>
      Math.min(...eigenvalues(plant.A).map(([re, im]) => Math.hypot(re - point, im)));
    const sign = clearance(-1) < Math.min(clearance(1), 0.01) ? -1 : 1;
    const turned = (system: System): System => ({ ...system, A: scaled(sign, system.A), B: scaled(sign, system.B) });
    const continuous = sampleTime > 0 ? bilinear(turned(plant)) : plant;
    if (!Number.isFinite(continuous.D.sum())) throw new InputError("plant: may not have poles at both 1 and −1");
    const { D12, D21 } = partitioned(continuous, controls, measurements);
    const full = (matrix: Matrix): boolean => {
      const { values } = singularSpectrum(matrix);
      return values[matrix.columns - 1] > 1e-12 * values[0];
    };
    const where = sampleTime > 0 ? "at the highest frequency" : "directly";
    if (!full(D12))
      throw new InputError(`plant: not every control acts on z ${where}; add a small weight on each to z`);
    if (!full(D21.transpose()))
      throw new InputError(`plant: not every measurement is disturbed by w ${where}; add a small noise on each to w`);
    const central = centralControllers(continuous, controls, measurements);
    this.controllerFor = (level) => {
      const controller = central(level);
      return controller && sampleTime > 0 ? turned(bilinear(controller, -1)) : controller;
    };
  }

  *steps(tolerance: number, asked?: number): Generator<Standing> {
    let [low, level] = [0, asked ?? 1];
    for (let count = 0; ; count++) {
      const controller = this.controllerFor(level);
      const peak = controller && confirmedPeak(this.plant, controller, this.sampleTime);
      if (
        controller &&
        peak &&
        peak.gain < (this.best?.norm ?? Number.POSITIVE_INFINITY) &&
        (!asked || peak.gain <= asked)
      )
        this.best = { controller, norm: peak.gain };
      const objective = this.best?.norm ?? Number.POSITIVE_INFINITY;
      if (!(objective <= level * (1 + tolerance / 10))) low = level;
      const error = asked || objective === 0 ? Number(!this.best) : 1 - Math.min(low / objective, 1);
      const ended =
        error <= tolerance ? "converged" : asked ? "infeasible" : count > 100 || level > 1e15 ? "stalled" : undefined;
      yield {
        objective,
        error,
        stationarity: error,
        criterion: asked ? "remaining" : "gap",
        ended,
        ...(!asked && { gap: objective - Math.min(low, objective) }),
      };
      if (ended) return;
      level = this.best ? Math.sqrt(low * objective) || objective / 4 : 10 * level;
    }
  }
}

/** @internal */
export function hinfSearchOf(problem: HinfProblem): HinfSearch {
  const { plant, controls, measurements, sampleTime = 0 } = validate(schemaOf("hinf", hinfKeys), problem);
  return new HinfSearch(systemOf(plant, "plant"), controls, measurements, sampleTime);
}

/** @internal */
export const NO_LEVEL =
  "a path from u to z or from w to y may have a zero on the edge of stability; move undamped poles of the weights slightly inside";

export async function solveHinf(problem: HinfProblem, options: SolveOptions = {}): Promise<HinfResult> {
  const search = hinfSearchOf(problem);
  return designed(problem.solver, { tolerance: 1e-3 }, options, async (design) => {
    await design.drive("riccati", search.steps(design.run.tolerance, problem.level));
    if (search.best)
      return {
        controller: listed(search.best.controller),
        ...(await design.curve(closedLoop(search.plant, search.best.controller), problem.sampleTime)),
      };
    design.fail(
      problem.level
        ? "No controller reaches that level; leave it out to find the least."
        : `No controller was found: ${NO_LEVEL}.`,
    );
    return {};
  });
}
