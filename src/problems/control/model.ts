// A checked control problem, in the form that holds for any back end.
import { InputError } from "../../../host/errors.ts";
import { product } from "../../../host/shape.ts";
import { meshOf } from "../../base/grid.ts";
import { validate } from "../../base/validation.ts";
import { axisRates } from "../../operators/diffusion.ts";
import { type ModalSystem, modalBounds } from "../../operators/modal.ts";
import type { Settings } from "../../solvers/settings.ts";
import { type ControlProblem, controlSchema, type Field } from "./description.ts";
import { refuseLine, type Samples, sampleField } from "./fields.ts";
import { Nodes } from "./nodes.ts";

export interface Bounds {
  readonly lower?: Samples;
  readonly upper?: Samples;
  /** Whether every node has two finite bounds. */
  readonly bounded: boolean;
  /** The largest |u| that the bounds force at some node. */
  readonly forced: number;
}

export interface ControlModel {
  readonly nodes: Nodes;
  /** The equation divided by `rateUnit`, a power of two that brings the norm of its solution operator near 1. */
  readonly system: ModalSystem;
  readonly rateUnit: number;
  readonly diffusion: number;
  readonly reaction: number;
  /** Cell volume times time step. */
  readonly volume: number;
  readonly target: Samples;
  readonly source?: Samples;
  readonly initial?: Samples;
  readonly alpha: number;
  readonly sparsity: number;
  readonly bounds: Bounds;
  readonly settings: Settings;
  readonly notes: readonly string[];
}

/** Scaling by a power of two rounds nothing. */
export function nearestPowerOfTwo(value: number): number {
  return 2 ** Math.round(Math.log2(value));
}

function constantOf(field: number | string, name: string, nodes: Nodes): number {
  const { constant } = sampleField(field, name, nodes);
  if (constant === undefined) throw new InputError(`${name}: must be the same everywhere`);
  if (!Number.isFinite(constant)) throw new InputError(`${name}: is ${constant}`);
  return constant;
}

function checkBounds(given: ControlProblem["bounds"], nodes: Nodes): Bounds {
  const lower = sampleField(given?.[0] ?? Number.NEGATIVE_INFINITY, "bounds[0]", nodes);
  const upper = sampleField(given?.[1] ?? Number.POSITIVE_INFINITY, "bounds[1]", nodes);
  const uniform = lower.constant !== undefined && upper.constant !== undefined;
  let [bounded, forced] = [true, 0];
  for (let line = 0; line < (uniform ? 1 : nodes.lines); line++) {
    const [lows, highs] = [lower.line(line), upper.line(line)];
    for (let i = 0; i < lows.length; i++) {
      if (!(lows[i] < Number.POSITIVE_INFINITY))
        refuseLine(lower, lows, line, nodes, (low) => !(low < Number.POSITIVE_INFINITY));
      if (!(highs[i] > Number.NEGATIVE_INFINITY))
        refuseLine(upper, highs, line, nodes, (high) => !(high > Number.NEGATIVE_INFINITY));
      if (lows[i] > highs[i]) {
        const place = uniform ? "" : ` at ${nodes.describe(line, i)}`;
        throw new InputError(`bounds: the lower bound ${lows[i]} is above the upper bound ${highs[i]}${place}`);
      }
      bounded &&= Number.isFinite(highs[i] - lows[i]);
      forced = Math.max(forced, lows[i], -highs[i]);
    }
  }
  const present = (side: Samples): Samples | undefined => (Number.isFinite(side.constant ?? 0) ? side : undefined);
  return { lower: present(lower), upper: present(upper), bounded, forced };
}

export function controlModel(description: ControlProblem): ControlModel {
  const given = validate(controlSchema, description);
  const heat = given.equation === "heat";
  if (heat && !given.time) throw new InputError('time: is missing; the heat equation needs {"end": …, "steps": …}');
  const ignored = heat ? [] : (["time", "initial"] as const).filter((key) => given[key] !== undefined);
  const time = heat ? given.time : undefined;
  const mesh = meshOf(given.grid, time);
  const nodes = new Nodes(mesh, time);

  const diffusion = constantOf(given.diffusion ?? 1, "diffusion", nodes);
  const reaction = constantOf(given.reaction ?? 0, "reaction", nodes);
  if (diffusion <= 0) throw new InputError(`diffusion: must be above 0, not ${diffusion}`);
  if (given.solver?.inexact !== undefined && (heat || reaction < 0)) {
    throw new InputError('solver.inexact: needs the equation "poisson" with a reaction of 0 or more');
  }
  const systemIn = (unit: number): ModalSystem => ({
    rates: axisRates(mesh, diffusion / unit, reaction / unit),
    reaction: reaction / unit,
    inertia: time ? time.steps / time.end / unit : 0,
    levels: time?.steps ?? 1,
  });
  const rateUnit = nearestPowerOfTwo(1 / modalBounds(systemIn(1)).normBound);
  if (!(rateUnit > 1e-100 && rateUnit < 1e100))
    throw new InputError("grid.size: with this diffusion, the equation's coefficients overflow");

  const nonzero = (field: Field | undefined, name: string, on: Nodes): Samples | undefined => {
    const samples = sampleField(field ?? 0, name, on);
    return samples.constant === 0 ? undefined : samples;
  };
  return {
    nodes,
    system: systemIn(rateUnit),
    rateUnit,
    diffusion,
    reaction,
    volume: product(mesh.spacing) * (time ? time.end / time.steps : 1),
    target: sampleField(given.target, "target", nodes),
    source: nonzero(given.source, "source", nodes),
    initial: heat ? nonzero(given.initial, "initial", new Nodes(mesh)) : undefined,
    alpha: given.alpha,
    sparsity: given.sparsity ?? 0,
    bounds: checkBounds(given.bounds, nodes),
    settings: given.solver ?? {},
    notes: ignored.map((key) => `"${key}" is ignored, because Poisson's equation has no time.`),
  };
}

/** Reads every value that a solve would, to find a bad one before any back end is started. */
export function checkFields({ target, source, initial, nodes }: ControlModel): void {
  for (const samples of [target, source, initial]) {
    const on = samples === initial ? new Nodes(nodes.mesh) : nodes;
    for (let line = 0; samples && line < on.lines; line++) {
      const values = samples.line(line);
      if (!values.every(Number.isFinite)) refuseLine(samples, values, line, on, (value) => !Number.isFinite(value));
    }
  }
}
