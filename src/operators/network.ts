// A grid of conductances, which is what finite volumes make of −div(diffusion·∇y) + reaction·y, and its coarser copies.
import { product } from "../../host/shape.ts";

/** (A·y)ᵢ = (groundᵢ + bulkᵢ)·yᵢ + Σ link·(yᵢ − y of the neighbour). A node with none of these is no unknown. */
export interface Network {
  readonly shape: readonly number[];
  readonly spacing: readonly number[];
  /** Per axis: the conductance from each node to the next, which is 0 for the last. */
  readonly links: readonly Float64Array[];
  /** The conductance to neighbours whose value is fixed. */
  readonly ground: Float64Array;
  /** What does not come from a gradient: reaction, inertia and Robin terms. */
  readonly bulk: Float64Array;
  /** How many nodes of the finest grid a node spans. The default is 1. */
  readonly width?: number;
}

export function stridesOf(shape: readonly number[]): number[] {
  return shape.map((_, axis) => product(shape.slice(axis + 1)));
}

/** Which axes to halve: those whose spacing is near the finest, because smoothing works only along strong links. */
export function axesToHalve({ shape, spacing }: Network): boolean[] {
  const finest = Math.min(...spacing.filter((_, axis) => shape[axis] > 1));
  return shape.map((length, axis) => length > 1 && spacing[axis] <= 1.45 * finest);
}

/** coarse[parent of i] += factor·fine[i], leaving out the links inside a coarse node if `linkAxis` is halved. */
function gather(
  fine: Float64Array,
  shape: readonly number[],
  halved: readonly boolean[],
  factor: number,
  linkAxis = -1,
): Float64Array {
  const [planes, rows, columns] = [1, 1, ...shape].slice(-3);
  const [byZ, byY, byX] = [false, false, ...halved].slice(-3).map(Number);
  const [skipZ, skipY, skipX] = [0, 0, ...halved.map((half, axis) => Number(half && axis === linkAxis))].slice(-3);
  const [coarseRows, coarseColumns] = [(rows + byY) >> byY, (columns + byX) >> byX];
  const coarse = new Float64Array(((planes + byZ) >> byZ) * coarseRows * coarseColumns);
  for (let z = skipZ; z < planes; z += 1 + skipZ) {
    for (let y = skipY; y < rows; y += 1 + skipY) {
      const [from, to] = [(z * rows + y) * columns, ((z >> byZ) * coarseRows + (y >> byY)) * coarseColumns];
      for (let x = skipX; x < columns; x += 1 + skipX) coarse[to + (x >> byX)] += factor * fine[from + x];
    }
  }
  return coarse;
}

/**
 * Merges nodes in pairs along the halved axes. Conductances side by side add up. One that has become twice as long
 * conducts half as well; that is what makes a correction from this grid the right size.
 */
export function coarsen(
  { shape, spacing, links, ground, bulk, width = 1 }: Network,
  halved: readonly boolean[],
): Network {
  // A fixed value lies half a node's width and half a fine spacing from its centre.
  const everyAxis = halved.every((half, axis) => half || shape[axis] === 1);
  const groundShare = everyAxis ? (width + 1) / (2 * width + 1) : 1;
  return {
    shape: shape.map((length, axis) => (halved[axis] ? Math.ceil(length / 2) : length)),
    spacing: spacing.map((step, axis) => (halved[axis] ? 2 * step : step)),
    links: links.map((along, axis) => gather(along, shape, halved, halved[axis] ? 0.5 : 1, axis)),
    ground: gather(ground, shape, halved, groundShare),
    bulk: gather(bulk, shape, halved, 1),
    width: everyAxis ? 2 * width : width,
  };
}

/** The interior nodes of a box with constant coefficients and fixed sides. */
export function boxNetwork(
  { shape, spacing }: Pick<Network, "shape" | "spacing">,
  diffusion: number,
  reaction: number,
): Network {
  const length = product(shape);
  const ground = new Float64Array(length);
  const links = stridesOf(shape).map((stride, axis) => {
    const along = new Float64Array(length).fill(diffusion / spacing[axis] ** 2);
    for (let line = 0; line < length / shape[axis]; line++) {
      const first = Math.floor(line / stride) * stride * shape[axis] + (line % stride);
      const last = first + (shape[axis] - 1) * stride;
      ground[first] += along[last];
      ground[last] += along[last];
      along[last] = 0;
    }
    return along;
  });
  return { shape, spacing, links, ground, bulk: new Float64Array(length).fill(reaction) };
}
