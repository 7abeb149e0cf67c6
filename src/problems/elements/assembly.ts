// The matrices of finite elements, per cell area. Their rows and columns are [component][node].
import { type AddEntry, type SparseMatrix, sparseMatrix } from "../../operators/sparse-matrix.ts";
import { forEachElement, type Gradient, shapeGradients, type TriangleMesh } from "./mesh.ts";

type Nodal = ArrayLike<number>;

/** A coefficient is constant on a triangle: the mean of its corners. */
const meanOn = (nodes: Uint32Array, values: Nodal): number =>
  (values[nodes[0]] + values[nodes[1]] + values[nodes[2]]) / 3;

/** ∫ weight·φᵢ·φⱼ for linear elements. */
function addMass(mesh: TriangleMesh, weight: (nodes: Uint32Array) => number, offset: number, add: AddEntry): void {
  forEachElement(mesh, (nodes) => {
    const share = (weight(nodes) * mesh.area) / 12;
    for (const i of nodes) for (const j of nodes) add(offset + i, offset + j, i === j ? 2 * share : share);
  });
}

export function massMatrix(mesh: TriangleMesh, components = 1): SparseMatrix {
  const size = components * mesh.nodes;
  return sparseMatrix(size, size, (add) => {
    for (let offset = 0; offset < size; offset += mesh.nodes) addMass(mesh, () => 1, offset, add);
  });
}

/** A grid has only a few shapes of triangle, so the integral of `form` over pairs of gradients is kept for each. */
function localMatrices(
  mesh: TriangleMesh,
  form: (a: Gradient, b: Gradient) => number,
): (nodes: Uint32Array) => number[][] {
  const known = new Map<number, number[][]>();
  return (nodes) => {
    const shape = (nodes[1] - nodes[0]) * 2 ** 26 + (nodes[2] - nodes[0]);
    if (!known.has(shape)) {
      const points = shapeGradients(mesh, nodes);
      const integral = (i: number, j: number): number =>
        (points.reduce((sum, at) => sum + form(at[i], at[j]), 0) * mesh.area) / points.length;
      known.set(
        shape,
        points[0].map((_, i) => points[0].map((_, j) => integral(i, j))),
      );
    }
    return known.get(shape) as number[][];
  };
}

/** ∫ diffusion·∇φᵢ·∇φⱼ + reaction·φᵢ·φⱼ for linear elements, plus a diagonal, all times `factor`. */
export function diffusionMatrix(
  mesh: TriangleMesh,
  diffusion: Nodal,
  reaction: Nodal,
  diagonal: Nodal,
  factor: number,
): SparseMatrix {
  const localOf = localMatrices(mesh, (a, b) => a[0] * b[0] + a[1] * b[1]);
  return sparseMatrix(mesh.nodes, mesh.nodes, (add) => {
    forEachElement(mesh, (nodes) => {
      const [local, weight] = [localOf(nodes), factor * meanOn(nodes, diffusion)];
      for (let i = 0; i < 3; i++) for (let j = 0; j < 3; j++) add(nodes[i], nodes[j], weight * local[i][j]);
    });
    addMass(mesh, (nodes) => factor * meanOn(nodes, reaction), 0, add);
    for (let node = 0; node < mesh.nodes; node++) add(node, node, factor * diagonal[node]);
  });
}

/** ∫ 2·mu·ε(y):ε(v) + lambda·div y·div v, in plane strain. Both of Lamé's constants are multiplied by `stiffness`. */
export function elasticityMatrix(mesh: TriangleMesh, lambda: number, mu: number, stiffness: Nodal): SparseMatrix {
  const blocks = [0, 1].flatMap((row) =>
    [0, 1].map((column) => ({
      ...{ row: row * mesh.nodes, column: column * mesh.nodes },
      localOf: localMatrices(
        mesh,
        (a, b) =>
          lambda * a[row] * b[column] +
          mu * a[column] * b[row] +
          (row === column ? mu * (a[0] * b[0] + a[1] * b[1]) : 0),
      ),
    })),
  );
  return sparseMatrix(2 * mesh.nodes, 2 * mesh.nodes, (add) =>
    forEachElement(mesh, (nodes) => {
      const weight = meanOn(nodes, stiffness);
      for (const { row, column, localOf } of blocks) {
        const local = localOf(nodes);
        for (let i = 0; i < nodes.length; i++)
          for (let j = 0; j < nodes.length; j++) add(row + nodes[i], column + nodes[j], weight * local[i][j]);
      }
    }),
  );
}
