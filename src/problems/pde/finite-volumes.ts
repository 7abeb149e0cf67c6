// The equation on any domain, with any coefficients and sides, as a network of conductances on all nodes.
// Each node's balance is taken over its share of a cell, which is ½ on a side and ¼ on an edge. That is the
// second-order difference scheme with mirrored ghost nodes, scaled so that its matrix is symmetric.
import { InputError } from "../../../host/errors.ts";
import { product } from "../../../host/shape.ts";
import { type Network, stridesOf } from "../../operators/network.ts";
import type { EquationDescription } from "./description.ts";
import { sampleField } from "./fields.ts";
import type { Nodes } from "./nodes.ts";
import type { Interior, Side } from "./sides.ts";

export interface FiniteVolumes {
  readonly network: Network;
  /** Each node's share of a cell; 0 if it is no unknown. */
  readonly shares: Float64Array;
  readonly interior: Interior;
  readonly least: { readonly diffusion: number; readonly reaction: number };
}

/** What is known of each node. Outside the domain, a resistance of 0 means that no usable diffusion was given. */
interface NodeValues {
  readonly inside: Uint8Array;
  readonly shares: Float64Array;
  readonly resistance: Float64Array;
}

/** The harmonic mean of two nodes' diffusion. */
function diffusionBetween(resistance: Float64Array, a: number, b: number): number {
  return 2 / ((resistance[a] || resistance[b]) + (resistance[b] || resistance[a]));
}

/** A line's position along an axis other than x. */
function positionOf(line: number, axis: number, shape: readonly number[]): number {
  return Math.floor(line / product(shape.slice(axis + 1, -1))) % shape[axis];
}

function nodeValues(
  given: EquationDescription,
  nodes: Nodes,
  axisShares: readonly Float64Array[],
): NodeValues & Pick<FiniteVolumes, "least"> & { bulk: Float64Array } {
  const { shape, length } = nodes;
  const fields = (["domain", "diffusion", "reaction"] as const).map((name) =>
    sampleField(given[name] ?? Number(name !== "reaction"), name, nodes),
  );
  const inside = new Uint8Array(length);
  const [shares, resistance, bulk] = [0, 1, 2].map(() => new Float64Array(length));
  const alongX = axisShares[shape.length - 1];
  const refuse = (name: string, value: number, node: number, demand: string): never => {
    throw new InputError(`${name}: is ${value} at ${nodes.describe(node)}${demand}`);
  };
  let leastDiffusion = Number.POSITIVE_INFINITY;
  let leastReaction = Number.POSITIVE_INFINITY;

  for (let line = 0, node = 0; line < nodes.lines; line++) {
    const [mask, diffusion, reaction] = fields.map((field) => field.line(line));
    const across = product(axisShares.slice(0, -1).map((along, axis) => along[positionOf(line, axis, shape)]));
    for (let i = 0; i < alongX.length; i++, node++) {
      const usable = diffusion[i] > 0 && diffusion[i] < Number.POSITIVE_INFINITY;
      if (usable) resistance[node] = 1 / diffusion[i];
      if (Number.isNaN(mask[i])) refuse("domain", mask[i], node, "");
      if (mask[i] === 0) continue;
      inside[node] = 1;
      shares[node] = across * alongX[i];
      if (shares[node] === 0) continue;
      if (!usable) refuse("diffusion", diffusion[i], node, "; it must be above 0");
      if (!(reaction[i] >= 0 && reaction[i] < Number.POSITIVE_INFINITY)) {
        refuse(
          "reaction",
          reaction[i],
          node,
          "; it may be negative only on a plain box with constant coefficients and Dirichlet sides",
        );
      }
      if (reaction[i] > 0) bulk[node] = shares[node] * reaction[i];
      if (diffusion[i] < leastDiffusion) leastDiffusion = diffusion[i];
      if (reaction[i] < leastReaction) leastReaction = reaction[i];
    }
  }
  if (leastDiffusion === Number.POSITIVE_INFINITY)
    throw new InputError("domain: is 0 at every node whose value is not fixed");
  return { inside, shares, resistance, bulk, least: { diffusion: leastDiffusion, reaction: leastReaction } };
}

/** The conductances along one axis. Those that lead to a node with a fixed value are added to `ground`. */
function linksAlong(
  axis: number,
  nodes: Nodes,
  values: NodeValues,
  axisShares: Float64Array,
  ground: Float64Array,
  insulated: boolean,
): Float64Array {
  const { shape, length, mesh } = nodes;
  const { inside, shares, resistance } = values;
  const stride = stridesOf(shape)[axis];
  const columns = nodes.xs.length;
  const isX = axis === shape.length - 1;
  // A face is as wide as its node's share in the other directions.
  const widths = axisShares.map((share) => 1 / (share * mesh.spacing[axis] ** 2));
  const links = new Float64Array(length);
  for (let line = 0; line < nodes.lines; line++) {
    const linePosition = isX ? 0 : positionOf(line, axis, shape);
    const count = isX ? columns - 1 : linePosition + 1 < shape[axis] ? columns : 0;
    for (let i = 0; i < count; i++) {
      const node = line * columns + i;
      const next = node + stride;
      const position = isX ? i : linePosition;
      if (shares[node] > 0) {
        const conductance = shares[node] * widths[position] * diffusionBetween(resistance, node, next);
        if (shares[next] > 0) links[node] = conductance;
        else if (inside[next] || !insulated) ground[node] += conductance;
      } else if (shares[next] > 0 && (inside[node] || !insulated)) {
        ground[next] += shares[next] * widths[position + 1] * diffusionBetween(resistance, node, next);
      }
    }
  }
  return links;
}

/** `nodes` hold the boundary and no time. Robin terms are left to the caller. */
export function finiteVolumes(given: EquationDescription, nodes: Nodes, sides: readonly Side[]): FiniteVolumes {
  const { shape } = nodes;
  const axisShares = shape.map((count) => new Float64Array(count).fill(1));
  for (const { axis, atEnd, type } of sides)
    axisShares[axis][atEnd ? shape[axis] - 1 : 0] = type === "dirichlet" ? 0 : 0.5;
  const values = nodeValues(given, nodes, axisShares);
  const { inside, shares, resistance, bulk, least } = values;
  const ground = new Float64Array(nodes.length);
  const links = axisShares.map((along, axis) =>
    linksAlong(axis, nodes, values, along, ground, given.boundary?.domainEdge === "insulated"),
  );
  const interior: Interior = {
    inside: (node) => inside[node] === 1,
    unknown: (node) => shares[node] > 0,
    diffusionBetween: (a, b) => diffusionBetween(resistance, a, b),
  };
  return { network: { shape, spacing: nodes.mesh.spacing, links, ground, bulk }, shares, interior, least };
}

/** A steady state exists only if every part of the domain can lose what it gains. */
export function checkDrained({ network, shares }: FiniteVolumes, nodes: Nodes): void {
  const { links, ground, bulk, shape } = network;
  const strides = stridesOf(shape);
  const reached = new Uint8Array(shares.length);
  const waiting = new Int32Array(shares.length);
  let count = 0;
  const reach = (node: number): void => {
    if (!reached[node]) waiting[count++] = node;
    reached[node] = 1;
  };
  for (let node = 0; node < shares.length; node++) if (ground[node] + bulk[node] > 0) reach(node);
  while (count > 0) {
    const node = waiting[--count];
    for (let axis = 0; axis < strides.length; axis++) {
      if (links[axis][node] > 0) reach(node + strides[axis]);
      if (node >= strides[axis] && links[axis][node - strides[axis]] > 0) reach(node - strides[axis]);
    }
  }
  const stranded = shares.findIndex((share, node) => share > 0 && !reached[node]);
  if (stranded < 0) return;
  throw new InputError(
    `boundary: the part of the domain around ${nodes.describe(stranded)} is insulated all round, so its steady state is not determined; give it a Dirichlet or Robin side, or a reaction above 0`,
  );
}
