// Products of a dense matrix in C order with a batch of vectors, in register blocks of four rows.
import { Real } from "./precision";
import { add, LANES, mul, REAL_BYTES, sizeArgument, splat } from "./simd";

/** As in ../workspace.ts: the rows of an item of `denseRows`, and the columns and the vectors of one of `denseColumns`. */
const PANEL_ROWS: usize = 16;
const STRIP_COLUMNS: usize = 1024;
const GROUP_VECTORS: usize = 16;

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
  for (let panel = begin; panel < end; panel++) {
    const last = min(rows, (panel + 1) * PANEL_ROWS);
    for (let vector: usize = 0; vector < batch; vector += 2) {
      for (let row = panel * PANEL_ROWS; row < last; row += 4) {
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
  const strips = (columns + STRIP_COLUMNS - 1) / STRIP_COLUMNS;
  for (let item = begin; item < end; item++) {
    const column = (item % strips) * STRIP_COLUMNS;
    const bytes = min(STRIP_COLUMNS, columns - column) * REAL_BYTES;
    // The sums are kept apart in whole SIMD vectors, so a row may be read past the strip's end.
    const pitch = bytes + LANES * REAL_BYTES;
    const first = (item / strips) * GROUP_VECTORS;
    const count = min(GROUP_VECTORS, batch - first);
    memory.fill(scratch, 0, count * pitch);
    for (let row: usize = 0; row < rows; row += 4) {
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
