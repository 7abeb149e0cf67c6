// The response of a control with several components, in an array [component][node].
import {
  constant,
  type MapCall,
  type Operand,
  type Program,
  partsOf,
  type Vector,
  type Workspace,
} from "../../host/backend.ts";
import source from "../../shaders/functionals/vector/response.wgsl";
import { mapsOf } from "../base/vectors.ts";
import { padded, type SetScale, type VectorSet } from "../functionals/vector/vector-set.ts";
import { Sums } from "./measurement.ts";
import type { Derivative, Regulariser } from "./response.ts";

export interface VectorPenalty extends SetScale {
  readonly set: VectorSet;
  readonly curvature: number;
  readonly nodes: number;
  /** The root of each node's weight, which is 0 where the control cannot act. The solver's x is the control times it. */
  readonly root: Operand;
}

export interface VectorRegulariser extends Regulariser {
  /** Sets the control itself, and the multiplier of an ellipsoid. */
  results(pullback: Vector, control: Vector, multiplier: Vector): Program;
}

const ROWS = ["first", "second", "third", "fourth"] as const;

/** The m × m matrices in `entries`, laid out [row][column][node], as a derivative. `fill` binds the map that sets them. */
export function blockDerivative(
  space: Workspace,
  components: number,
  nodes: number,
  fill: (rows: MapCall["outputs"]) => Program,
): Derivative {
  const entries = partsOf(space.vector(components ** 2 * nodes), components ** 2);
  const rows = ROWS.map((name, row) => [name, entries.slice(row * components, (row + 1) * components)] as const);
  const parameters = Object.fromEntries(rows.map(([name, parts]) => [name, padded(parts)]));
  return {
    prepare: fill(Object.fromEntries(rows)),
    apply(vector) {
      const parts = partsOf(vector, components);
      return mapsOf(space, source)("applied", { v: padded(parts), ...parameters }, { result: parts });
    },
  };
}

export function vectorRegulariser(space: Workspace, penalty: VectorPenalty): VectorRegulariser {
  const { set, nodes, root, curvature: own } = penalty;
  const { components } = set;
  const { link, lookup } = set.bind(space, nodes, penalty);
  const map = mapsOf(space, source, { set: link });
  const curvature = space.scalar();
  const at = (entry: string, given: Vector, outputs: MapCall["outputs"]): Program => {
    const pullback = padded(partsOf(given, components));
    return [
      lookup && [map("slope", { pullback, root }, { result: partsOf(lookup.slopes, components) }), lookup.locate],
      map(entry, { pullback, root, curvature }, outputs),
    ];
  };
  return {
    curvature: own,
    center: constant(0),
    setStiffness(stiffness) {
      curvature.set(own + stiffness);
      lookup?.setCurvature(own + stiffness);
    },
    respond: (pullback, x) => at("respond", pullback, { result: partsOf(x, components) }),
    linearise: (pullback) => blockDerivative(space, components, nodes, (rows) => at("derivative", pullback, rows)),
    figures(_, pullback) {
      const sums = new Sums(space, ["cost", "square", "gap", "undecided"]);
      const read = (): ReturnType<ReturnType<Regulariser["figures"]>["read"]> => {
        const { cost, square, gap, undecided } = sums.read();
        return { value: cost + (own * square) / 2, square, gap, undecided: set.finite ? undecided : undefined };
      };
      return { program: at("figures", pullback, sums.outputs()), read };
    },
    results: (pullback, control, extra) => at("figures", pullback, { control: partsOf(control, components), extra }),
  };
}
