// A network on the device, and a geometric multigrid V-cycle that approximates its inverse.
import type { DeviceNetwork, FloatArray, Program, Vector, Workspace } from "../../host/backend.ts";
import { product } from "../../host/shape.ts";
import pinnedSource from "../../shaders/maps/pinned_multigrid.wgsl";
import source from "../../shaders/maps/vectors.wgsl";
import { mapsOf } from "../base/vectors.ts";
import { axesToHalve, coarsen, type Network, stridesOf } from "./network.ts";
import type { Application } from "./operator.ts";

/** One grid of the hierarchy. `halved` leads to the next. */
export interface GridLevel {
  readonly network: Required<DeviceNetwork>;
  readonly halved: readonly boolean[];
}

/** Two Jacobi steps whose product is the Chebyshev polynomial on [0.4, 2], the rough part of the spectrum. */
export const SMOOTHING_WEIGHTS = [1 / (1.2 + 0.8 * Math.SQRT1_2), 1 / (1.2 - 0.8 * Math.SQRT1_2)];

function filled(space: Workspace, length: number, fill: (values: FloatArray) => void): Vector {
  const vector = space.vector(length);
  space.write(vector, fill);
  return vector;
}

/** The network times `scale`, as far as applying it needs. */
export function placeNetwork(space: Workspace, { shape, links, ground, bulk }: Network, scale: number): DeviceNetwork {
  const scaled = (a: Float64Array, b?: Float64Array): Vector =>
    filled(space, a.length, (values) => {
      for (let i = 0; i < a.length; i++) values[i] = (b ? a[i] + b[i] : a[i]) * scale;
    });
  return { shape, links: links.map((along) => scaled(along)), leak: scaled(ground, bulk) };
}

/** The network times `scale`, the finest grid first. It ends where the leak outweighs the links, and smoothing is enough. */
export function placeHierarchy(space: Workspace, network: Network, scale: number): GridLevel[] {
  const { shape, links, ground, bulk } = network;
  const strides = stridesOf(shape);
  let local = true;
  const inverseDiagonal = filled(space, bulk.length, (values) => {
    for (let i = 0; i < bulk.length; i++) {
      let linked = 0;
      for (let axis = 0; axis < strides.length; axis++)
        linked += links[axis][i] + (i >= strides[axis] ? links[axis][i - strides[axis]] : 0);
      const leak = ground[i] + bulk[i];
      if (local && leak < 0.7 * linked) local = false;
      values[i] = leak + linked > 0 ? 1 / ((leak + linked) * scale) : 0;
    }
  });
  const halved = axesToHalve(network);
  const level = { network: { ...placeNetwork(space, network, scale), inverseDiagonal }, halved };
  return [level, ...(local ? [] : placeHierarchy(space, coarsen(network, halved), scale))];
}

/** solution ≈ A⁻¹·rightSide. The cycle is symmetric and positive definite, as conjugate gradients need. */
export function vCycle(
  space: Workspace,
  [{ network, halved }, ...coarser]: readonly GridLevel[],
  rightSide: Vector,
  solution: Vector,
): Program {
  const spare = space.vector(solution.length);
  const relax = (input: Vector, output: Vector, weight: number): Program =>
    space.network({ network, input, output, rightSide, weight });
  const [gentle, strong] = SMOOTHING_WEIGHTS;
  const parameters = { a: gentle, x: network.inverseDiagonal, y: rightSide };
  const smooth = [
    space.map({ source, entry: "scaledProduct", parameters, outputs: { result: spare } }),
    relax(spare, solution, strong),
  ];
  if (coarser.length === 0) return smooth;

  const coarseLength = product(coarser[0].network.shape);
  const [coarseRightSide, correction] = [space.vector(coarseLength), space.vector(coarseLength)];
  const grids = { shape: network.shape, halved };
  return [
    smooth,
    space.network({ network, input: solution, output: spare, rightSide }),
    space.transfer({ ...grids, fine: spare, coarse: coarseRightSide, toCoarse: true }),
    vCycle(space, coarser, coarseRightSide, correction),
    space.transfer({ ...grids, fine: solution, coarse: correction, toCoarse: false }),
    relax(solution, spare, strong),
    relax(spare, solution, gentle),
  ];
}

/**
 * A preconditioner for the network plus a diagonal that changes, and may be so large that it pins nodes. `prepare` takes
 * the diagonal into the hierarchy, on the device. `hierarchy` is that of the network alone, in the narrowed workspace.
 */
export function pinnedCycle(
  space: Workspace,
  hierarchy: readonly GridLevel[],
  diagonal: Vector,
): { prepare: Program; apply: Application } {
  const narrow = space.narrowed();
  const map = mapsOf(narrow, pinnedSource);
  const levels = hierarchy.map(({ network, halved }) => {
    const [leak, inverseDiagonal, extra] = [0, 1, 2].map(() => narrow.vector(network.leak.length));
    return {
      halved,
      extra,
      own: { leak: network.leak, inverseDiagonal: network.inverseDiagonal },
      network: { ...network, leak, inverseDiagonal },
    };
  });
  const [passed, direct, damped] = [0, 1, 2].map(() => narrow.vector(diagonal.length));
  const prepare = space.inF32(diagonal, space.vector(1), (_, given) =>
    levels.map(({ network: { leak, inverseDiagonal, shape }, own, extra, halved }, depth) => [
      depth === 0
        ? map("split", { ...own, extra: given }, { extra, passed, direct })
        : map("inSeries", { ...own, extra }, { result: extra }),
      map("added", { ...own, extra }, { leak, inverseDiagonal }),
      levels[depth + 1] &&
        narrow.transfer({ shape, halved, fine: extra, coarse: levels[depth + 1].extra, toCoarse: true }),
    ]),
  );
  const apply: Application = (input, output) =>
    space.inF32(input, output, (_, residual, correction) => [
      map("passedOn", { residual, passed }, { result: damped }),
      vCycle(narrow, levels, damped, correction),
      map("joined", { residual, correction, passed, direct }, { result: correction }),
    ]);
  return { prepare, apply };
}
