import * as z from "zod/mini";
import { InputError } from "../../../host/errors.ts";
import { product } from "../../../host/shape.ts";
import { checkedRange, finite, numbers, record, validate, wholeNumber } from "../../base/validation.ts";
import { type Application, Operator } from "../operator.ts";
import { MOST_PIXELS, shapeSchema } from "./lattice.ts";

export interface RadonOptions {
  /** [rows, columns], or [slices, rows, columns]. */
  shape: readonly number[];
  /** In degrees. At 0 the rays run along the columns; the detector then turns anticlockwise as the picture looks. */
  angles: ArrayLike<number>;
  /** The detector's cells, each a pixel wide. The default covers the diagonal. */
  bins?: number;
  /** The place of the axis of rotation on the detector. The default is its middle, (bins − 1)/2. */
  center?: number;
}

const schema = record({
  shape: shapeSchema,
  angles: numbers,
  bins: z.optional(wholeNumber(1)),
  center: z.optional(finite),
});

/** Line integrals along parallel rays, as [slice][angle][bin]. The picture turns about its middle. */
export function radonTransform(options: RadonOptions): Operator {
  const { shape, angles } = validate(schema, options);
  if (shape.length !== 2 && shape.length !== 3)
    throw new InputError(`shape: must have 2 or 3 axes, not ${shape.length}`);
  checkedRange(angles, "angles");
  const [rows, columns] = shape.slice(-2);
  const { bins = Math.ceil(Math.hypot(rows, columns)) + 1, center = (bins - 1) / 2 } = options;
  const outputLength = product(shape.slice(0, -2)) * angles.length * bins;
  if (outputLength > MOST_PIXELS) throw new InputError(`bins: the result would have more than ${MOST_PIXELS} entries`);
  const views = new Float64Array(4 * angles.length);
  let columnSum = 0;
  Array.from(angles).forEach((degrees, view) => {
    const [across, down] = [Math.cos((degrees * Math.PI) / 180), -Math.sin((degrees * Math.PI) / 180)];
    const height = 1 / Math.max(Math.abs(across), Math.abs(down));
    views.set([across, down, center - (across * (columns - 1) + down * (rows - 1)) / 2, height], 4 * view);
    columnSum += height;
  });
  return new Operator({
    ...{ inputLength: product(shape), outputLength },
    // No ray is longer than this, and no pixel adds more than `height` to a view.
    normBound: Math.sqrt(Math.SQRT2 * Math.max(rows, columns) * columnSum),
    // A pixel's place on the detector is rounded in f32.
    roundoffs: 4 + Math.sqrt(rows + columns + bins + angles.length),
    bind(space) {
      const apply = (backwards: boolean): Application => {
        return (input, output) => space.radon({ input, output, rows, columns, bins, views, backwards });
      };
      return { forward: apply(false), adjoint: apply(true) };
    },
  });
}
