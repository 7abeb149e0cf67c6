import type { ShapedArray } from "../src/index.ts";

/** The discrete L² distance from a function on the unit interval or square, over the unit time if `timeSteps` is given. */
export function distanceTo(
  { shape, data }: ShapedArray,
  exact: (x: number, y: number, t: number) => number,
  timeSteps?: number,
): number {
  const [columns, rows = 1] = shape.slice(timeSteps ? 1 : 0).reverse();
  const spacing = 1 / (columns - 1);
  let sum = 0;
  for (let at = 0; at < data.length; at++) {
    const [column, row, level] = [at % columns, Math.floor(at / columns) % rows, Math.floor(at / columns / rows)];
    if (column === 0 || column === columns - 1 || (rows > 1 && (row === 0 || row === rows - 1))) continue;
    sum += (data[at] - exact(column * spacing, row * spacing, (level + 1) / (timeSteps ?? 1))) ** 2;
  }
  return Math.sqrt((sum * spacing ** (rows > 1 ? 2 : 1)) / (timeSteps ?? 1));
}

/** A function at the interior nodes of the unit square. */
export function interiorValues(cells: number, at: (x: number, y: number) => number): Float64Array {
  const side = cells - 1;
  return new Float64Array(side ** 2).map((_, index) =>
    at(((index % side) + 1) / cells, (Math.floor(index / side) + 1) / cells),
  );
}

/** Such values with zeros around them. */
export function onAllNodes(cells: number, interior: ArrayLike<number>): Float64Array {
  const all = new Float64Array((cells + 1) ** 2);
  for (let index = 0; index < interior.length; index++)
    all[(Math.floor(index / (cells - 1)) + 1) * (cells + 1) + (index % (cells - 1)) + 1] = interior[index];
  return all;
}

export function largestOf(values: ArrayLike<number>, of: (value: number, at: number) => number = Math.abs): number {
  return Array.from(values).reduce((most, value, at) => Math.max(most, of(value, at)), Number.NEGATIVE_INFINITY);
}
