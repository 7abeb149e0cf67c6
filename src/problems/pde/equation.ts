// A checked equation, in the form that holds for any back end.
import { InputError } from "../../../host/errors.ts";
import { product } from "../../../host/shape.ts";
import { type Grid, type Mesh, meshOf, type TimeGrid } from "../../base/grid.ts";
import { axisRates } from "../../operators/diffusion.ts";
import { type ModalSystem, modalBounds } from "../../operators/modal.ts";
import type { EquationDescription, Field, ShapedArray } from "./description.ts";
import { levelSamples, type Samples, sampleField } from "./fields.ts";
import { checkDrained, type FiniteVolumes, finiteVolumes } from "./finite-volumes.ts";
import { Nodes } from "./nodes.ts";
import { type ActiveSide, activate, forEachOnSide, type Interior, type Side, sidesOf } from "./sides.ts";

/** A box with constant coefficients and Dirichlet sides, which the sine transform diagonalises. */
export interface PlainBox {
  readonly diffusion: number;
  readonly reaction: number;
  /** Divided by `rateUnit`. */
  readonly system: ModalSystem;
}

export interface Equation {
  readonly grid: Required<Grid>;
  readonly nodes: Nodes;
  /** Solvers see the equation divided by this power of two, which brings the norm of its solution operator near 1. */
  readonly rateUnit: number;
  /** One over the time step, or 0. */
  readonly inertia: number;
  /** Cell volume times time step. */
  readonly volume: number;
  /** Exactly one of these two is set. */
  readonly box?: PlainBox;
  readonly volumes?: FiniteVolumes;
  /** Each node's share of a cell, unless that is 1 throughout. */
  readonly shares?: Samples;
  readonly source?: Samples;
  readonly initial?: Samples;
  readonly sides: readonly ActiveSide[];
  readonly notes: readonly string[];
}

/** Scaling by a power of two rounds nothing. */
export function nearestPowerOfTwo(value: number): number {
  return 2 ** Math.round(Math.log2(value));
}

export function timeOf({ equation, time }: Pick<EquationDescription, "equation" | "time">): TimeGrid | undefined {
  if (equation === "heat" && !time)
    throw new InputError('time: is missing; the heat equation needs {"end": …, "steps": …}');
  return equation === "heat" ? time : undefined;
}

/** The cells of an array of all nodes. A first axis as long as the number of time steps is taken to be time. */
export function cellsOfShape(shape: readonly number[], time: TimeGrid | undefined, name: string): number[] {
  const space = shape.slice(shape.length > 1 && shape[0] === time?.steps ? 1 : 0).filter((length) => length !== 1);
  if (space.length >= 1 && space.length <= 3 && space.every((length) => length >= 3))
    return space.map((length) => length - 1).reverse();
  throw new InputError(`grid.cells: is missing, and the shape [${shape.join(", ")}] of ${name} is not that of a grid`);
}

export function gridOf(
  { grid }: Pick<EquationDescription, "grid">,
  time: TimeGrid | undefined,
  templates: Record<string, Field | undefined>,
): Required<Grid> {
  const [name, template] =
    Object.entries(templates).find(([, field]) => (field as ShapedArray | undefined)?.shape) ?? [];
  const cells = grid?.cells ?? (name && cellsOfShape((template as ShapedArray).shape, time, name));
  if (!cells)
    throw new InputError(`grid.cells: is missing, and ${Object.keys(templates)[0]} has no shape to take it from`);
  return { cells, size: grid?.size ?? cells.map(() => 1) };
}

function modalSystem(
  mesh: Mesh,
  time: TimeGrid | undefined,
  diffusion: number,
  reaction: number,
  unit: number,
): ModalSystem {
  const inertia = time ? time.steps / time.end / unit : 0;
  return {
    rates: axisRates(mesh, diffusion / unit, reaction / unit),
    reaction: reaction / unit,
    inertia,
    levels: time?.steps ?? 1,
  };
}

function rateUnitOf(mesh: Mesh, time: TimeGrid | undefined, { diffusion, reaction }: FiniteVolumes["least"]): number {
  const unit = nearestPowerOfTwo(1 / modalBounds(modalSystem(mesh, time, diffusion, reaction, 1)).normBound);
  if (unit > 1e-100 && unit < 1e100) return unit;
  throw new InputError("grid.size: with this diffusion, the equation's coefficients overflow");
}

const isActive = ({ type, value = 0, control }: Side): boolean => type === "robin" || value !== 0 || control === true;

type Discretisation = Pick<Equation, "nodes" | "rateUnit" | "box" | "volumes" | "shares" | "sides">;

function onPlainBox(
  mesh: Mesh,
  time: TimeGrid | undefined,
  sides: readonly Side[],
  diffusion: number,
  reaction: number,
): Discretisation {
  const nodes = new Nodes(mesh, time, 1);
  const { spaceShape } = nodes;
  const interior: Interior = {
    inside: () => true,
    unknown: (node) =>
      spaceShape.every(
        (count, axis) => (Math.floor(node / product(spaceShape.slice(axis + 1))) % count) % (count - 1) > 0,
      ),
    diffusionBetween: () => diffusion,
  };
  const rateUnit = rateUnitOf(mesh, time, { diffusion, reaction });
  const box = { diffusion, reaction, system: modalSystem(mesh, time, diffusion, reaction, rateUnit) };
  return { nodes, rateUnit, box, sides: sides.filter(isActive).map((side) => activate(side, nodes, interior)) };
}

function onNetwork(
  mesh: Mesh,
  time: TimeGrid | undefined,
  allSides: readonly Side[],
  given: EquationDescription,
): Discretisation {
  const nodes = new Nodes(mesh, time, 0);
  const level = nodes.withoutTime();
  const volumes = finiteVolumes(given, level, allSides);
  const { ground, bulk } = volumes.network;
  const sides = allSides.filter(isActive).map((side) => activate(side, nodes, volumes.interior));
  for (const { name, coefficient, nodes: sideNodes } of sides) {
    if (coefficient === undefined) continue;
    forEachOnSide(
      sideNodes,
      sampleField(coefficient, `${name}.coefficient`, level),
      level,
      0,
      ({ node, factor }, value) => {
        if (value < 0)
          throw new InputError(`${name}.coefficient: is ${value} at ${level.describe(node)}; it must be 0 or more`);
        bulk[node] += factor * value;
      },
    );
  }
  // Without insulated edges, a part that is cut off has a fixed value next to it.
  if (!time && (given.boundary?.domainEdge === "insulated" || !ground.some((value) => value > 0)))
    checkDrained(volumes, level);
  const rateUnit = rateUnitOf(mesh, time, volumes.least);

  return { nodes, rateUnit, volumes, shares: levelSamples(volumes.shares, "domain", nodes), sides };
}

/** `templates` are the fields whose shape may stand in for the grid, by name. */
export function equationOf(given: EquationDescription, templates: Record<string, Field | undefined>): Equation {
  const time = timeOf(given);
  const grid = gridOf(given, time, templates);
  const mesh = meshOf(grid, time);
  const sides = sidesOf(given.boundary ?? {}, mesh.shape.length);
  const [diffusion, reaction] = (["diffusion", "reaction"] as const).map((name) => {
    const { constant } = sampleField(given[name] ?? Number(name === "diffusion"), name, new Nodes(mesh, undefined, 0));
    if (constant !== undefined && !Number.isFinite(constant)) throw new InputError(`${name}: is ${constant}`);
    return constant;
  });
  if (diffusion !== undefined && diffusion <= 0) throw new InputError(`diffusion: must be above 0, not ${diffusion}`);
  const plainSides = given.domain === undefined && sides.every(({ type, control }) => type === "dirichlet" && !control);
  const discretisation =
    plainSides && diffusion !== undefined && reaction !== undefined
      ? onPlainBox(mesh, time, sides, diffusion, reaction)
      : onNetwork(mesh, time, sides, given);

  const { nodes, shares } = discretisation;
  const nonzero = (name: "source" | "initial", on: Nodes): Samples | undefined => {
    const samples = sampleField(given[name] ?? 0, name, on, shares);
    return samples.constant === 0 ? undefined : samples;
  };
  const ignored = time ? [] : (["time", "initial"] as const).filter((key) => given[key] !== undefined);
  return {
    ...discretisation,
    grid,
    inertia: time ? time.steps / time.end : 0,
    volume: product(mesh.spacing) * (time ? time.end / time.steps : 1),
    source: nonzero("source", nodes),
    initial: time && nonzero("initial", nodes.withoutTime()),
    notes: ignored.map((key) => `"${key}" is ignored, because Poisson's equation has no time.`),
  };
}
