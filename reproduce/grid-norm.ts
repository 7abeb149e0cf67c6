import type { ShapedArray } from "../src/control.ts";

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
