// Plain f64 loops for the imaging operators, straight from their definitions.
import { size } from "./reference.ts";

export const placeOf = (shape, at) =>
  shape.map((length, axis) => Math.floor(at / size(shape.slice(axis + 1))) % length);
const indexOf = (shape, place) => place.reduce((sum, k, axis) => sum * shape[axis] + k, 0);

function extended(values, shape, place, edges) {
  const inside = place.map((k, axis) => {
    const n = shape[axis];
    let at = k;
    while (edges !== "zero" && (at < 0 || at >= n))
      at = edges === "periodic" ? (at + n * 1000) % n : at < 0 ? -1 - at : 2 * n - 1 - at;
    return at;
  });
  return inside.every((k, axis) => k >= 0 && k < shape[axis]) ? values[indexOf(shape, inside)] : 0;
}

export function differences(values, shape, edges = "reflect", axes = [...shape.keys()]) {
  return Float64Array.from(
    axes.flatMap((axis) =>
      Array.from(values, (value, at) => {
        const place = placeOf(shape, at);
        return extended(values, shape, place.with(axis, place[axis] + 1), edges) - value;
      }),
    ),
  );
}

export function convolved(values, shape, kernel, edges = "reflect") {
  return Float64Array.from(values, (_, at) => {
    const place = placeOf(shape, at);
    return Array.from(kernel.data).reduce((sum, tap, k) => {
      const from = placeOf(kernel.shape, k).map((offset, axis) => place[axis] + (kernel.shape[axis] >> 1) - offset);
      return sum + tap * extended(values, shape, from, edges);
    }, 0);
  });
}

/** Σ entry(k, j)·values along one axis. */
export function alongAxis(values, shape, axis, entry) {
  const stride = size(shape.slice(axis + 1));
  return Float64Array.from(values, (_, at) => {
    const k = Math.floor(at / stride) % shape[axis];
    let sum = 0;
    for (let j = 0; j < shape[axis]; j++) sum += entry(k, j) * values[at + (j - k) * stride];
    return sum;
  });
}

export function cosines(values, shape, axis) {
  const n = shape[axis];
  return alongAxis(
    values,
    shape,
    axis,
    (k, j) => Math.sqrt((k ? 2 : 1) / n) * Math.cos((Math.PI * ((k * (2 * j + 1)) % (4 * n))) / (2 * n)),
  );
}

/** Real parts, then imaginary parts. */
export function fourier(values, shape, axis) {
  const n = shape[axis];
  const [cos, sin] = [Math.cos, Math.sin].map((wave) =>
    alongAxis(values, [2, ...shape], axis + 1, (k, j) => wave((2 * Math.PI * ((k * j) % n)) / n) / Math.sqrt(n)),
  );
  const half = size(shape);
  return cos.map((value, at) => (at < half ? value + sin[at + half] : value - sin[at - half]));
}

/** Walks each ray row by row or column by column, and interpolates linearly. */
export function projections(values, [rows, columns], angles, bins, center = (bins - 1) / 2) {
  const pixel = (i, j) => (i >= 0 && i < rows && j >= 0 && j < columns ? values[i * columns + j] : 0);
  const between = (place, at) =>
    at(Math.floor(place)) * (1 - place + Math.floor(place)) + at(Math.floor(place) + 1) * (place - Math.floor(place));
  return Float64Array.from({ length: angles.length * bins }, (_, at) => {
    const turn = (angles[Math.floor(at / bins)] * Math.PI) / 180;
    const [cos, sin, t] = [Math.cos(turn), Math.sin(turn), (at % bins) - center];
    let sum = 0;
    if (Math.abs(cos) >= Math.abs(sin))
      for (let i = 0; i < rows; i++)
        sum += between((t - ((rows - 1) / 2 - i) * sin) / cos + (columns - 1) / 2, (j) => pixel(i, j));
    else
      for (let j = 0; j < columns; j++)
        sum += between((rows - 1) / 2 - (t - (j - (columns - 1) / 2) * cos) / sin, (i) => pixel(i, j));
    return sum / Math.max(Math.abs(cos), Math.abs(sin));
  });
}
