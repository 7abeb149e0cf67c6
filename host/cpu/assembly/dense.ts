// Products of a dense matrix in C order with a batch of vectors, in register blocks of four rows.
import { Real } from "./precision";
import { add, mul, REAL_BYTES, sizeArgument, splat } from "./simd";

/** So many rows pass while a block of sums is in registers. */
const DEPTH: usize = 32;

/** The sum of the lanes, and of the products of the `rest` bytes that fill no SIMD vector. */
function finish(sums: v128, a: usize, b: usize, rest: usize): Real {
  let total = (v128.extract_lane<Real>(sums, 0) as f64) + (v128.extract_lane<Real>(sums, 1) as f64);
  if (sizeof<Real>() === 4) total += (f32x4.extract_lane(sums, 2) as f64) + (f32x4.extract_lane(sums, 3) as f64);
  for (let at: usize = 0; at < rest; at += REAL_BYTES)
    total += (load<Real>(a + at) as f64) * (load<Real>(b + at) as f64);
  return total as Real;
}

/** Up to four rows times one vector or, if `paired`, two. Rows past `count` repeat the last one. */
function dots(
  first: usize,
  count: usize,
  rowBytes: usize,
  x: usize,
  to: usize,
  outputBytes: usize,
  paired: bool,
): void {
  const second = first + min<usize>(1, count - 1) * rowBytes;
  const third = first + min<usize>(2, count - 1) * rowBytes;
  const fourth = first + min<usize>(3, count - 1) * rowBytes;
  const y = x + rowBytes;
  const whole = rowBytes & ~15;
  let x0 = splat(0);
  let x1 = x0;
  let x2 = x0;
  let x3 = x0;
  let y0 = x0;
  let y1 = x0;
  let y2 = x0;
  let y3 = x0;
  for (let at: usize = 0; at < whole; at += 16) {
    const ofX = v128.load(x + at);
    const ofY = paired ? v128.load(y + at) : ofX;
    const a = v128.load(first + at);
    x0 = add(x0, mul(a, ofX));
    if (paired) y0 = add(y0, mul(a, ofY));
    const b = v128.load(second + at);
    x1 = add(x1, mul(b, ofX));
    if (paired) y1 = add(y1, mul(b, ofY));
    const c = v128.load(third + at);
    x2 = add(x2, mul(c, ofX));
    if (paired) y2 = add(y2, mul(c, ofY));
    const d = v128.load(fourth + at);
    x3 = add(x3, mul(d, ofX));
    if (paired) y3 = add(y3, mul(d, ofY));
  }
  for (let k: usize = 0; k < count; k++) {
    const tail = first + k * rowBytes + whole;
    store<Real>(
      to + k * REAL_BYTES,
      finish(k === 0 ? x0 : k === 1 ? x1 : k === 2 ? x2 : x3, tail, x + whole, rowBytes - whole),
    );
    if (paired)
      store<Real>(
        to + outputBytes + k * REAL_BYTES,
        finish(k === 0 ? y0 : k === 1 ? y1 : k === 2 ? y2 : y3, tail, y + whole, rowBytes - whole),
      );
  }
}

/** output[vector][row] = Σ matrix[row][column]·input[vector][column]. An item is a panel of rows, which stays in the cache. */
export function denseRows(args: usize, begin: usize, end: usize, _scratch: usize): void {
  const matrix = sizeArgument(args, 0);
  const input = sizeArgument(args, 1);
  const output = sizeArgument(args, 2);
  const rows = sizeArgument(args, 3);
  const rowBytes = sizeArgument(args, 4) * REAL_BYTES;
  const batch = sizeArgument(args, 5);
  const height = sizeArgument(args, 6);
  for (let panel = begin; panel < end; panel++) {
    const last = min(rows, (panel + 1) * height);
    for (let vector: usize = 0; vector < batch; vector += 2) {
      for (let row = panel * height; row < last; row += 4) {
        const first = matrix + row * rowBytes;
        const count = min<usize>(4, last - row);
        const to = output + (vector * rows + row) * REAL_BYTES;
        if (vector + 1 < batch)
          inline.always(dots(first, count, rowBytes, input + vector * rowBytes, to, rows * REAL_BYTES, true));
        else inline.always(dots(first, count, rowBytes, input + vector * rowBytes, to, 0, false));
      }
    }
  }
}

/** Adds Σ factor·row to 32 bytes of each of four sums, which stay in registers. Vectors past `count` repeat the last one. */
function block(
  sums: usize,
  pitch: usize,
  matrix: usize,
  rowBytes: usize,
  rows: usize,
  first: usize,
  factorBytes: usize,
  count: usize,
): void {
  const second = first + min<usize>(1, count - 1) * factorBytes;
  const third = first + min<usize>(2, count - 1) * factorBytes;
  const fourth = first + min<usize>(3, count - 1) * factorBytes;
  let a0 = v128.load(sums);
  let a1 = v128.load(sums, 16);
  let b0 = v128.load(sums + pitch);
  let b1 = v128.load(sums + pitch, 16);
  let c0 = v128.load(sums + 2 * pitch);
  let c1 = v128.load(sums + 2 * pitch, 16);
  let d0 = v128.load(sums + 3 * pitch);
  let d1 = v128.load(sums + 3 * pitch, 16);
  for (let at: usize = 0, row = matrix; at < rows * REAL_BYTES; at += REAL_BYTES, row += rowBytes) {
    const left = v128.load(row);
    const right = v128.load(row, 16);
    const a = v128.load_splat<Real>(first + at);
    a0 = add(a0, mul(a, left));
    a1 = add(a1, mul(a, right));
    const b = v128.load_splat<Real>(second + at);
    b0 = add(b0, mul(b, left));
    b1 = add(b1, mul(b, right));
    const c = v128.load_splat<Real>(third + at);
    c0 = add(c0, mul(c, left));
    c1 = add(c1, mul(c, right));
    const d = v128.load_splat<Real>(fourth + at);
    d0 = add(d0, mul(d, left));
    d1 = add(d1, mul(d, right));
  }
  v128.store(sums, a0);
  v128.store(sums, a1, 16);
  v128.store(sums + pitch, b0);
  v128.store(sums + pitch, b1, 16);
  v128.store(sums + 2 * pitch, c0);
  v128.store(sums + 2 * pitch, c1, 16);
  v128.store(sums + 3 * pitch, d0);
  v128.store(sums + 3 * pitch, d1, 16);
}

/** Adds up to four rows, each times its factor, to `bytes` of the sums. */
function addRows(sums: usize, first: usize, count: usize, rowBytes: usize, factors: usize, bytes: usize): void {
  const second = first + min<usize>(1, count - 1) * rowBytes;
  const third = first + min<usize>(2, count - 1) * rowBytes;
  const fourth = first + min<usize>(3, count - 1) * rowBytes;
  const a = v128.load_splat<Real>(factors);
  const b = count > 1 ? v128.load_splat<Real>(factors + REAL_BYTES) : splat(0);
  const c = count > 2 ? v128.load_splat<Real>(factors + 2 * REAL_BYTES) : splat(0);
  const d = count > 3 ? v128.load_splat<Real>(factors + 3 * REAL_BYTES) : splat(0);
  for (let at: usize = 0; at < bytes; at += 16) {
    const near = add(mul(a, v128.load(first + at)), mul(b, v128.load(second + at)));
    const far = add(mul(c, v128.load(third + at)), mul(d, v128.load(fourth + at)));
    v128.store(sums + at, add(v128.load(sums + at), add(near, far)));
  }
}

/** output[vector][column] = Σ input[vector][row]·matrix[row][column]. An item is a strip of columns for a group of vectors. */
export function denseColumns(args: usize, begin: usize, end: usize, scratch: usize): void {
  const matrix = sizeArgument(args, 0);
  const input = sizeArgument(args, 1);
  const output = sizeArgument(args, 2);
  const rows = sizeArgument(args, 3);
  const columns = sizeArgument(args, 4);
  const batch = sizeArgument(args, 5);
  const strip = sizeArgument(args, 6);
  const group = sizeArgument(args, 7);
  const strips = (columns + strip - 1) / strip;
  for (let item = begin; item < end; item++) {
    const column = (item % strips) * strip;
    const bytes = min(strip, columns - column) * REAL_BYTES;
    // The sums are kept apart in whole SIMD vectors, so a row may be read past the strip's end.
    const pitch = (bytes + 63) & ~31;
    const first = (item / strips) * group;
    const count = min(group, batch - first);
    memory.fill(scratch, 0, count * pitch);
    const blocked = count >= 4;
    for (let row: usize = 0; blocked && row < rows; row += DEPTH)
      for (let k: usize = 0; k < count; k += 4)
        for (let at: usize = 0; at < bytes; at += 32)
          inline.always(
            block(
              scratch + k * pitch + at,
              pitch,
              matrix + (row * columns + column) * REAL_BYTES + at,
              columns * REAL_BYTES,
              min(DEPTH, rows - row),
              input + ((first + k) * rows + row) * REAL_BYTES,
              rows * REAL_BYTES,
              min<usize>(4, count - k),
            ),
          );
    for (let row: usize = 0; !blocked && row < rows; row += 4) {
      const from = matrix + (row * columns + column) * REAL_BYTES;
      for (let k: usize = 0; k < count; k++)
        addRows(
          scratch + k * pitch,
          from,
          min<usize>(4, rows - row),
          columns * REAL_BYTES,
          input + ((first + k) * rows + row) * REAL_BYTES,
          bytes,
        );
    }
    for (let k: usize = 0; k < count; k++)
      memory.copy(output + ((first + k) * columns + column) * REAL_BYTES, scratch + k * pitch, bytes);
  }
}
