// Plain f64 loops that share no code with the engine.

export const size = (shape) => shape.reduce((a, b) => a * b, 1);

/** Seeded values in (−1, 1) that f32 holds exactly. */
export function randomValues(length, seed = 1) {
  let state = Math.imul(seed, 2654435761) | 1;
  return Float64Array.from({ length }, () => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return Math.fround(state / 2 ** 31);
  });
}

export function dot(a, b) {
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += a[i] * b[i];
  return sum;
}

export const norm = (a) => Math.sqrt(dot(a, a));

export function distance(a, b) {
  if (a.length !== b.length) throw new Error(`lengths ${a.length} and ${b.length} differ`);
  return norm(Float64Array.from(a, (value, i) => value - b[i]));
}

export const relativeError = (actual, expected) => distance(actual, expected) / norm(expected);

export function sineTransform(values, shape, axis) {
  const cells = shape[axis] + 1;
  const stride = size(shape.slice(axis + 1));
  const sines = Float64Array.from({ length: 2 * cells }, (_, k) => Math.sin((Math.PI * k) / cells));
  return Float64Array.from(values, (_, at) => {
    const k = Math.floor(at / stride) % shape[axis];
    let sum = 0;
    for (let j = 0; j < shape[axis]; j++)
      sum += values[at + (j - k) * stride] * sines[((j + 1) * (k + 1)) % (2 * cells)];
    return sum * Math.sqrt(2 / cells);
  });
}

export function stencil(values, shape, weights, diagonal) {
  const strides = shape.map((_, axis) => size(shape.slice(axis + 1)));
  return Float64Array.from(values, (centre, at) => {
    let sum = diagonal * centre;
    strides.forEach((stride, axis) => {
      const k = Math.floor(at / stride) % shape[axis];
      sum +=
        weights[axis] *
        (2 * centre - (k > 0 ? values[at - stride] : 0) - (k + 1 < shape[axis] ? values[at + stride] : 0));
    });
    return sum;
  });
}
