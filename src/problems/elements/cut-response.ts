// A control without a mesh (Hinze and Vierling, 2012): the clamp of a linear function, with its kinks inside the triangles.
// The solver's x is its load, ∫ u·φᵢ.
import {
  constant,
  type MapCall,
  type Operand,
  type Program,
  partsOf,
  upload,
  type Vector,
  type Workspace,
} from "../../../host/backend.ts";
import source from "../../../shaders/maps/cut_triangles.wgsl";
import { mapsOf } from "../../base/vectors.ts";
import { sparseMatrix, sparseOperator } from "../../operators/sparse-matrix.ts";
import { Sums } from "../../solvers/measurement.ts";
import type { Regulariser } from "../../solvers/response.ts";
import type { TriangleMesh } from "./mesh.ts";

type Nodal = Float64Array;

export interface CutControl {
  readonly curvature: number;
  /** Finite values at the nodes. */
  readonly lower?: Nodal;
  readonly upper?: Nodal;
  readonly center?: Nodal;
  /** The control acts on the triangles that have this nonzero at all corners. */
  readonly region?: Nodal;
}

export function cutResponse(
  space: Workspace,
  { elements, nodes, area: cellShare }: TriangleMesh,
  control: CutControl,
): Regulariser {
  const triangles = elements.length / 3;
  /** The node of each entry of an array [corner][triangle]. */
  const nodeAt = (entry: number): number => elements[3 * (entry % triangles) + Math.floor(entry / triangles)];
  const corners = sparseOperator(
    sparseMatrix(elements.length, nodes, (add) => {
      for (let entry = 0; entry < elements.length; entry++) add(entry, nodeAt(entry), 1);
    }),
  ).bind(space);
  const atCorners = (values: Nodal | undefined): Operand[] => {
    if (!values || values.every((value) => value === values[0]))
      return new Array(3).fill(values ? values[0] : constant(0));
    return partsOf(
      upload(
        space,
        new Float64Array(elements.length).map((_, entry) => values[nodeAt(entry)]),
      ),
      3,
    );
  };
  const { region, lower, upper, curvature: own } = control;
  const acts = (triangle: number): boolean =>
    [0, 1, 2].every((corner) => region?.[elements[3 * triangle + corner]] !== 0);
  const area = region
    ? upload(
        space,
        new Float64Array(triangles).map((_, triangle) => (acts(triangle) ? cellShare : 0)),
      )
    : constant(cellShare);
  const known = {
    lower: atCorners(lower),
    upper: atCorners(upper),
    center: atCorners(control.center),
    area,
    hasLower: lower !== undefined,
    hasUpper: upper !== undefined,
  };

  const map = mapsOf(space, source);
  const curvature = space.scalar(own);
  const center = control.center ? upload(space, control.center) : constant(0);
  const [unclamped, gathered] = [space.vector(nodes), space.vector(elements.length)];
  const q = partsOf(gathered, 3);
  const integrate = (pullback: Vector, outputs: MapCall["outputs"]): Program => [
    map("unclamped", { pullback, center, curvature }, { result: unclamped }),
    corners.forward(unclamped, gathered),
    map("integrals", { q, ...known }, outputs),
  ];
  return {
    curvature: own,
    center,
    setStiffness: (stiffness) => curvature.set(own + stiffness),
    respond: (pullback, x) => [integrate(pullback, { load: q }), corners.adjoint(gathered, x)],
    keepResponse: (pullback, drop, change) => map("kept", { pullback, drop, curvature }, { result: change }),
    linearise(pullback) {
      const entries = partsOf(space.vector(6 * triangles), 6);
      const mass = { diagonal: entries.slice(0, 3), across: entries.slice(3) };
      return {
        prepare: integrate(pullback, mass),
        apply: (vector) => [
          corners.forward(vector, gathered),
          map("applied", { v: q, ...mass, curvature }, { result: q }),
          corners.adjoint(gathered, vector),
        ],
      };
    },
    figures(_, pullback) {
      const sums = new Sums(space, ["square", "distance"]);
      const centerSquare = control.center?.reduce((sum, value) => sum + value * value, 0);
      return {
        program: integrate(pullback, sums.outputs()),
        read: () => ({ square: sums.read().square, value: (own * sums.read().distance) / 2, centerSquare }),
      };
    },
  };
}
