// A network on the device, and a geometric multigrid V-cycle that approximates its inverse.
import { type DeviceNetwork, type Program, upload, type Vector, type Workspace } from "../../host/backend.ts";
import { product } from "../../host/shape.ts";
import source from "../../shaders/maps/vectors.wgsl";
import { axesToHalve, coarsen, type Network, stridesOf } from "./network.ts";

/** One grid of the hierarchy. `halved` leads to the next. */
export interface GridLevel {
  readonly network: DeviceNetwork;
  readonly halved: readonly boolean[];
}

/** Two Jacobi steps whose product is the Chebyshev polynomial on [0.4, 2], the rough part of the spectrum. */
const SMOOTHING_WEIGHTS = [1 / (1.2 + 0.8 * Math.SQRT1_2), 1 / (1.2 - 0.8 * Math.SQRT1_2)];

/** Also tells whether the bulk term outweighs the links at every node, in which case smoothing alone converges fast. */
function place(space: Workspace, { shape, links, ground, bulk }: Network): [DeviceNetwork, boolean] {
  const { length } = bulk;
  const diagonal = new Float64Array(length);
  const [leak, inverseDiagonal] = [space.vector(length), space.vector(length)];
  stridesOf(shape).forEach((stride, axis) => {
    const along = links[axis];
    for (let i = 0; i + stride < length; i++) {
      diagonal[i] += along[i];
      diagonal[i + stride] += along[i];
    }
  });
  let local = true;
  space.write(leak, (values) => {
    for (let i = 0; i < length; i++) {
      values[i] = ground[i] + bulk[i];
      if (values[i] < 0.7 * diagonal[i]) local = false;
      diagonal[i] += values[i];
    }
  });
  space.write(inverseDiagonal, (values) => {
    for (let i = 0; i < length; i++) values[i] = diagonal[i] > 0 ? 1 / diagonal[i] : 0;
  });
  return [{ shape, links: links.map((along) => upload(space, along)), leak, inverseDiagonal }, local];
}

/** The finest grid first. */
export function placeHierarchy(space: Workspace, network: Network): GridLevel[] {
  const [placed, local] = place(space, network);
  const halved = axesToHalve(network);
  return [{ network: placed, halved }, ...(local ? [] : placeHierarchy(space, coarsen(network, halved)))];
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
