// Triangles on the nodes of a rectangle's grid, and the shape functions on them.
import { InputError } from "../../../host/errors.ts";
import type { Grid } from "../../base/grid.ts";

export type Diagonals = "rising" | "centered";

export interface TriangleMesh {
  /** Nodes along x and y, and in all. They are numbered along x first. */
  readonly counts: readonly [number, number];
  readonly nodes: number;
  readonly spacing: readonly [number, number];
  /** Of a triangle, in cells. */
  readonly area: number;
  /** Three corners per triangle, and for the degree 2 then the midpoints of the sides opposite them. */
  readonly elements: Uint32Array;
  readonly degree: 1 | 2;
}

/** Quadratic elements have the same nodes as linear ones, and so each spans two cells in both directions. */
export function triangleMesh(
  { cells, size }: Required<Grid>,
  diagonals: Diagonals = "rising",
  degree: 1 | 2 = 1,
): TriangleMesh {
  if (cells.length !== 2) throw new InputError(`grid.cells: finite elements need two dimensions, not ${cells.length}`);
  if (cells.some((count) => count % degree !== 0))
    throw new InputError("grid.cells: a quadratic element spans two cells, so both numbers must be even");
  const columns = cells[0] + 1;
  const elements = new Uint32Array((2 * cells[0] * cells[1] * 3) / degree);
  let filled = 0;
  const add = (a: number, b: number, c: number): void => {
    elements.set(degree === 1 ? [a, b, c] : [a, b, c, (b + c) / 2, (c + a) / 2, (a + b) / 2], filled);
    filled += 3 * degree;
  };
  for (let y = 0; y < cells[1]; y += degree) {
    for (let x = 0; x < cells[0]; x += degree) {
      const [low, high] = [y * columns + x, (y + degree) * columns + x];
      const rising = diagonals === "rising" || 2 * x < cells[0] === 2 * y < cells[1];
      add(low, low + degree, rising ? high + degree : high);
      add(rising ? low : low + degree, high + degree, high);
    }
  }
  const spacing = [size[0] / cells[0], size[1] / cells[1]] as const;
  return {
    counts: [columns, cells[1] + 1],
    nodes: columns * (cells[1] + 1),
    spacing,
    area: degree ** 2 / 2,
    elements,
    degree,
  };
}

export function forEachElement({ elements, degree }: TriangleMesh, visit: (nodes: Uint32Array) => void): void {
  for (let first = 0; first < elements.length; first += 3 * degree) visit(elements.subarray(first, first + 3 * degree));
}

export type Gradient = readonly [number, number];

/**
 * The gradients of an element's shape functions at the points of a rule with equal weights that integrates their
 * products exactly: the centre, or for the degree 2 the midpoints of the sides.
 */
export function shapeGradients({ counts, spacing, degree }: TriangleMesh, nodes: Uint32Array): Gradient[][] {
  const corners = [0, 1, 2].map((k) => [
    (nodes[k] % counts[0]) - (nodes[0] % counts[0]),
    Math.floor(nodes[k] / counts[0]) - Math.floor(nodes[0] / counts[0]),
  ]);
  const linear = corners.map((_, k): Gradient => {
    const [from, to] = [corners[(k + 1) % 3], corners[(k + 2) % 3]];
    return [(from[1] - to[1]) / (degree ** 2 * spacing[0]), (to[0] - from[0]) / (degree ** 2 * spacing[1])];
  });
  if (degree === 1) return [linear];
  const mix = (a: number, first: Gradient, b: number, second: Gradient): Gradient => [
    a * first[0] + b * second[0],
    a * first[1] + b * second[1],
  ];
  return [0, 1, 2].map((opposite) => {
    const weights = [0, 1, 2].map((k) => (k === opposite ? 0 : 0.5));
    return [
      ...linear.map((gradient, k) => mix(4 * weights[k] - 1, gradient, 0, gradient)),
      ...linear.map((_, k) =>
        mix(4 * weights[(k + 2) % 3], linear[(k + 1) % 3], 4 * weights[(k + 1) % 3], linear[(k + 2) % 3]),
      ),
    ];
  });
}

/** Each node's share of a cell by the trapezoidal rule. */
export function nodeWeights({ counts: [columns, rows], nodes }: TriangleMesh): Float64Array {
  const along = (index: number, count: number): number => (index === 0 || index === count - 1 ? 0.5 : 1);
  return new Float64Array(nodes).map(
    (_, node) => along(node % columns, columns) * along(Math.floor(node / columns), rows),
  );
}

export const SIDE_NAMES = ["xMin", "xMax", "yMin", "yMax"] as const;

export function nodesOnSide({ counts: [columns, rows] }: TriangleMesh, side: (typeof SIDE_NAMES)[number]): number[] {
  const [first, stride] = {
    xMin: [0, columns],
    xMax: [columns - 1, columns],
    yMin: [0, 1],
    yMax: [(rows - 1) * columns, 1],
  }[side];
  return Array.from({ length: stride === 1 ? columns : rows }, (_, k) => first + k * stride);
}

/** The grid indices of each unknown of an array [component][node]. */
export function unknownPositions({ counts: [columns], nodes }: TriangleMesh, components: number): Uint32Array[] {
  const each = (index: (node: number) => number): Uint32Array =>
    new Uint32Array(components * nodes).map((_, at) => index(at % nodes));
  return [each((node) => node % columns), each((node) => Math.floor(node / columns))];
}
