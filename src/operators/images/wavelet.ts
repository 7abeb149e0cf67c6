// Orthogonal wavelets (Daubechies, 1988) in Mallat's layout, for any lengths.
import * as z from "zod/mini";
import type { Program, Vector } from "../../../host/backend.ts";
import { product } from "../../../host/shape.ts";
import { record, validate, wholeNumber } from "../../base/validation.ts";
import { assign } from "../../base/vectors.ts";
import { Operator } from "../operator.ts";
import { type SparseMatrix, sparseMatrix } from "../sparse-matrix.ts";
import { alongAxes } from "./along-axes.ts";
import { axesOf, type LatticeOptions, latticeKeys } from "./lattice.ts";

export interface WaveletOptions {
  /** The vanishing moments, from 1 (Haar) to 4, which is the default. */
  order?: number;
  /** The default halves the longest axis until it has fewer than 16 pixels. */
  levels?: number;
}

const LOW_PASS = [
  [Math.SQRT1_2, Math.SQRT1_2],
  [0.48296291314453416, 0.8365163037378079, 0.2241438680420134, -0.12940952255126037],
  [
    0.33267055295008263, 0.8068915093110925, 0.45987750211849154, -0.13501102001025458, -0.08544127388202666,
    0.03522629188570953,
  ],
  [
    0.2303778133088965, 0.7148465705529157, 0.6308807679298589, -0.027983769416859854, -0.18703481171909309,
    0.030841381835560764, 0.0328830116668852, -0.010597401785069032,
  ],
];

/** @internal */
export const waveletKeys = {
  order: z.optional(wholeNumber(1).check(z.lte(LOW_PASS.length, { error: `must be at most ${LOW_PASS.length}` }))),
  levels: z.optional(wholeNumber(1)),
};

const schema = record({ ...latticeKeys, ...waveletKeys });

/** Averages, then details, periodic over the even part of the line. An odd last entry joins the averages as it is. */
function splitting(low: readonly number[], length: number): SparseMatrix {
  const half = length >> 1;
  return sparseMatrix(length, length, (add) => {
    for (let pair = 0; pair < half; pair++) {
      low.forEach((value, k) => {
        const column = (2 * pair + k) % (2 * half);
        add(pair, column, value);
        add(length - half + pair, column, (k % 2 === 0 ? 1 : -1) * low[low.length - 1 - k]);
      });
    }
    if (length % 2 === 1) add(half, length - 1, 1);
  });
}

/** An orthogonal map. Each level splits the averages of the one before, which lie at the start of each axis. */
export function waveletTransform(options: LatticeOptions & WaveletOptions): Operator {
  const { shape, order = 4, levels } = validate(schema, options);
  const axes = axesOf(options);
  const wanted = levels ?? Math.max(1, Math.floor(Math.log2(Math.max(...axes.map((axis) => shape[axis])) / 8)));
  const steps: { extent: readonly number[]; operator: Operator }[] = [];
  for (let extent = shape; steps.length < wanted && axes.some((axis) => extent[axis] > 1); ) {
    const splits = extent.map((length, axis) => axes.includes(axis) && length > 1);
    const matrices = extent.map((length, axis) => (splits[axis] ? splitting(LOW_PASS[order - 1], length) : undefined));
    steps.push({ extent, operator: alongAxes(extent, matrices) });
    extent = extent.map((length, axis) => (splits[axis] ? Math.ceil(length / 2) : length));
  }
  const length = product(shape);
  return new Operator({
    ...{
      inputLength: length,
      outputLength: length,
      normBound: 1,
      roundoffs: 3 * Math.sqrt(1 + axes.length * steps.length),
    },
    bind(space) {
      const bound = steps.map(({ extent, operator }) => {
        const [from, to] = [0, 1].map(() => ({ vector: space.vector(product(extent)), shape: extent }));
        const both = operator.bind(space);
        return (vector: Vector, direction: "forward" | "adjoint"): Program => [
          space.copy({ from: { vector, shape }, to: from, extent }),
          both[direction](from.vector, to.vector),
          space.copy({ from: to, to: { vector, shape }, extent }),
        ];
      });
      return {
        forward: (input, output) => [assign(space, output, input), bound.map((level) => level(output, "forward"))],
        adjoint: (input, output) => [
          assign(space, output, input),
          bound.toReversed().map((level) => level(output, "adjoint")),
        ],
      };
    },
  });
}
