// The equation on any domain, with any coefficients and sides, as a network of conductances on all nodes.
// Each node's balance is taken over its share of a cell, which is ½ on a side and ¼ on an edge. That is the
// second-order difference scheme with mirrored ghost nodes, scaled so that its matrix is symmetric.
import { InputError } from "../../../host/errors.ts";
import { type Network, stridesOf } from "../../operators/network.ts";
import type { EquationDescription } from "./description.ts";
import { forEachValue, sampleField, sampleMask } from "./fields.ts";
import type { Nodes } from "./nodes.ts";
import type { Interior, Side } from "./sides.ts";

export interface FiniteVolumes {
  readonly network: Network;
  /** Each node's share of a cell; 0 if it is no unknown. */
  readonly shares: Float64Array;
  readonly interior: Interior;
  readonly least: { readonly diffusion: number; readonly reaction: number };
}

/** Calls `visit` for each run of consecutive nodes that have the same position along an axis. */
function forEachRun(
  shape: readonly number[],
  axis: number,
  visit: (start: number, end: number, position: number) => void,
): void {
  const strides = stridesOf(shape);
  for (let start = 0, position = 0; start < strides[0] * shape[0]; start += strides[axis]) {
    visit(start, start + strides[axis], position);
    position = position + 1 === shape[axis] ? 0 : position + 1;
  }
}

/** `nodes` hold the boundary and no time. Robin terms are left to the caller. */
export function finiteVolumes(given: EquationDescription, nodes: Nodes, sides: readonly Side[]): FiniteVolumes {
  const { shape, length } = nodes;
  const { spacing } = nodes.mesh;
  const inside = new Uint8Array(length).fill(1);
  if (given.domain !== undefined) {
    forEachValue(sampleMask(given.domain, "domain", nodes), nodes, (value, node) => {
      inside[node] = value;
      return true;
    });
  }
  const axisShares = shape.map((count) => new Float64Array(count).fill(1));
  for (const { axis, atEnd, type } of sides)
    axisShares[axis][atEnd ? shape[axis] - 1 : 0] = type === "dirichlet" ? 0 : 0.5;
  const shares = new Float64Array(inside);
  axisShares.forEach((along, axis) => {
    forEachRun(shape, axis, (start, end, position) => {
      for (let node = start; along[position] !== 1 && node < end; node++) shares[node] *= along[position];
    });
  });
  if (!shares.some((share) => share > 0)) throw new InputError("domain: holds no node besides those with fixed values");

  // Outside the domain a coefficient may be anything. A face there uses it only if it could be a diffusion.
  const least = { diffusion: Number.POSITIVE_INFINITY, reaction: Number.POSITIVE_INFINITY };
  const [resistance, bulk] = [new Float64Array(length), new Float64Array(length)];
  const takeDiffusion = (value: number, node: number): boolean => {
    const usable = value > 0 && value < Number.POSITIVE_INFINITY;
    if (usable) resistance[node] = 1 / value;
    if (shares[node] > 0 && value < least.diffusion) least.diffusion = value;
    return usable || shares[node] === 0;
  };
  const takeReaction = (value: number, node: number): boolean => {
    if (shares[node] === 0) return true;
    bulk[node] = shares[node] * value;
    if (value < least.reaction) least.reaction = value;
    return value >= 0 && value < Number.POSITIVE_INFINITY;
  };
  forEachValue(sampleField(given.diffusion ?? 1, "diffusion", nodes), nodes, takeDiffusion, "; it must be above 0");
  const reactionDemand = "; it may be negative only on a plain box with constant coefficients and Dirichlet sides";
  forEachValue(sampleField(given.reaction ?? 0, "reaction", nodes), nodes, takeReaction, reactionDemand);
  const diffusionBetween = (a: number, b: number): number =>
    2 / ((resistance[a] || resistance[b]) + (resistance[b] || resistance[a]));

  const insulated = given.boundary?.domainEdge === "insulated";
  const ground = new Float64Array(length);
  const links = stridesOf(shape).map((stride, axis) => {
    const along = new Float64Array(length);
    forEachRun(shape, axis, (start, end, position) => {
      if (position + 1 === shape[axis]) return;
      // A face is as wide as its node's share in the other directions.
      const here = 1 / (axisShares[axis][position] * spacing[axis] ** 2);
      const there = 1 / (axisShares[axis][position + 1] * spacing[axis] ** 2);
      for (let node = start, next = start + stride; node < end; node++, next++) {
        if (shares[node] > 0) {
          const conductance = shares[node] * here * diffusionBetween(node, next);
          if (shares[next] > 0) along[node] = conductance;
          else if (inside[next] || !insulated) ground[node] += conductance;
        } else if (shares[next] > 0 && (inside[node] || !insulated))
          ground[next] += shares[next] * there * diffusionBetween(node, next);
      }
    });
    return along;
  });

  const interior = {
    inside: (node: number) => inside[node] === 1,
    unknown: (node: number) => shares[node] > 0,
    diffusionBetween,
  };
  return { network: { shape, spacing, links, ground, bulk }, shares, interior, least };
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
