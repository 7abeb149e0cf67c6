// The sides of the box, and how the value given on each enters the equation.
import { InputError } from "../../../host/errors.ts";
import { product } from "../../../host/shape.ts";
import { stridesOf } from "../../operators/network.ts";
import type { Boundary, SideCondition } from "./description.ts";
import { type Samples, sampleField } from "./fields.ts";
import type { Nodes } from "./nodes.ts";

export interface Side extends SideCondition {
  readonly name: string;
  /** In the order of the arrays. */
  readonly axis: number;
  readonly atEnd: boolean;
}

/** A node of a side. */
export interface SideNode {
  /** In one level of a user's array. */
  readonly node: number;
  /** The unknown whose equation gains factor·value, in one level of a solver's array; with factor 0 there is none. */
  readonly unknown: number;
  readonly factor: number;
  /** The area that the node stands for, over the volume of a cell. */
  readonly area: number;
  /** Whether it lies in the domain. */
  readonly inside: boolean;
}

/** A side on which something is given, with its nodes in C order. */
export interface ActiveSide extends Side {
  readonly nodes: readonly SideNode[];
  readonly values?: Samples;
}

/** What the sides need to know of the inside, by index into one level of a user's array. */
export interface Interior {
  inside(node: number): boolean;
  unknown(node: number): boolean;
  /** The harmonic mean of the two nodes' diffusion. */
  diffusionBetween(a: number, b: number): number;
}

const NAMES = ["xMin", "xMax", "yMin", "yMax", "zMin", "zMax"] as const;

export function sidesOf(boundary: Boundary, rank: number): Side[] {
  const extra = NAMES.slice(2 * rank).find((name) => boundary[name]);
  if (extra) throw new InputError(`boundary.${extra}: the grid has no ${extra[0]} axis`);
  return NAMES.slice(0, 2 * rank).map((key, index) => {
    const condition = boundary[key] ?? boundary.others ?? { type: "dirichlet" };
    const name = `boundary.${boundary[key] ? key : "others"}`;
    if ((condition.type === "robin") !== (condition.coefficient !== undefined)) {
      throw new InputError(
        `${name}.coefficient: ${condition.type === "robin" ? "is missing" : 'needs the type "robin"'}`,
      );
    }
    return { ...condition, name, axis: rank - 1 - (index >> 1), atEnd: index % 2 === 1 };
  });
}

export function activate(side: Side, nodes: Nodes, interior: Interior): ActiveSide {
  const { spaceShape, mesh, margin } = nodes;
  const { axis, atEnd } = side;
  const slab = spaceShape.with(axis, 1);
  const [strides, slabStrides, solverStrides] = [spaceShape, slab, nodes.shape].map(stridesOf);
  const fixed = side.type === "dirichlet";
  const inwards = fixed ? (atEnd ? -1 : 1) : 0;

  const sideNodes = Array.from({ length: product(slab) }, (_, index): SideNode => {
    const place = slab.map((length, k) =>
      k === axis && atEnd ? spaceShape[k] - 1 : Math.floor(index / slabStrides[k]) % length,
    );
    const node = place.reduce((sum, at, k) => sum + at * strides[k], 0);
    const receiver = node + inwards * strides[axis];
    const area = product(
      place.map((at, k) => (k === axis ? 1 / mesh.spacing[k] : at === 0 || at === spaceShape[k] - 1 ? 0.5 : 1)),
    );
    const inside = interior.inside(node);
    if (!inside || !interior.unknown(receiver)) return { node, unknown: 0, factor: 0, area, inside };
    const unknown = place.reduce((sum, at, k) => sum + (at - margin) * solverStrides[k], inwards * solverStrides[axis]);
    return {
      node,
      unknown,
      factor: fixed ? (area * interior.diffusionBetween(node, receiver)) / mesh.spacing[axis] : area,
      area,
      inside,
    };
  });
  const values = sampleField(side.value ?? 0, `${side.name}.value`, nodes.withBoundary());
  return { ...side, nodes: sideNodes, values: values.constant === 0 ? undefined : values };
}

/** Visits a field's values on a side at one level. `nodes` must hold the boundary. */
export function forEachOnSide(
  sideNodes: readonly SideNode[],
  samples: Samples,
  nodes: Nodes,
  level: number,
  visit: (node: SideNode, value: number) => void,
): void {
  const { length } = nodes.xs;
  let [line, values] = [-1, nodes.xs];
  for (const sideNode of sideNodes) {
    if (!sideNode.inside) continue;
    const index = level * nodes.levelLength + sideNode.node;
    if (Math.floor(index / length) !== line) {
      line = Math.floor(index / length);
      values = samples.line(line);
    }
    const value = values[index % length];
    if (!Number.isFinite(value)) throw new InputError(`${samples.name}: is ${value} at ${nodes.describe(index)}`);
    visit(sideNode, value);
  }
}
