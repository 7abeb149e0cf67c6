// Moves a batch of lines between an array and its slots. Entry j of a line goes to slot j + 1. On the way back,
// entry k is the slot at byte positions[k] of the batch, times factors[k]. The lines of a slot's second half lie `second`
// bytes after those of its first.
import { SLOT } from "./butterflies";
import { Real } from "./precision";
import { LANES, mul, REAL_BYTES, splat } from "./simd";

/** Stores the transpose of LANES vectors (c and d count in f32 only), one vector every `stride` bytes. */
function storeTransposed(to: usize, stride: usize, a: v128, b: v128, c: v128, d: v128): void {
  if (sizeof<Real>() === 8) {
    v128.store(to, v128.shuffle<f64>(a, b, 0, 2));
    v128.store(to + stride, v128.shuffle<f64>(a, b, 1, 3));
    return;
  }
  const lowAB = v128.shuffle<f32>(a, b, 0, 4, 1, 5);
  const lowCD = v128.shuffle<f32>(c, d, 0, 4, 1, 5);
  const highAB = v128.shuffle<f32>(a, b, 2, 6, 3, 7);
  const highCD = v128.shuffle<f32>(c, d, 2, 6, 3, 7);
  v128.store(to, v128.shuffle<f64>(lowAB, lowCD, 0, 2));
  v128.store(to + stride, v128.shuffle<f64>(lowAB, lowCD, 1, 3));
  v128.store(to + 2 * stride, v128.shuffle<f64>(highAB, highCD, 0, 2));
  v128.store(to + 3 * stride, v128.shuffle<f64>(highAB, highCD, 1, 3));
}

function result(batch: usize, positions: usize, factors: usize, k: usize): v128 {
  return mul(v128.load(batch + load<u32>(positions + 4 * k)), v128.load_splat<Real>(factors + k * REAL_BYTES));
}

/** A full batch of lines that are contiguous, and at least LANES long. The last block overlaps the one before. */
export function loadRows(batch: usize, from: usize, second: usize, length: usize): void {
  const rowBytes = length * REAL_BYTES;
  for (let part: usize = 0; part < 2; part++) {
    for (let next: usize = 0; next < length; next += LANES) {
      const j = min(next, length - LANES);
      const at = from + part * second + j * REAL_BYTES;
      const a = v128.load(at);
      const b = v128.load(at + rowBytes);
      const c = sizeof<Real>() === 4 ? v128.load(at + 2 * rowBytes) : a;
      const d = sizeof<Real>() === 4 ? v128.load(at + 3 * rowBytes) : a;
      inline.always(storeTransposed(batch + 16 * part + (j + 1) * SLOT, SLOT, a, b, c, d));
    }
  }
}

export function storeRows(
  batch: usize,
  to: usize,
  second: usize,
  length: usize,
  positions: usize,
  factors: usize,
): void {
  const rowBytes = length * REAL_BYTES;
  for (let part: usize = 0; part < 2; part++) {
    const half = batch + 16 * part;
    for (let next: usize = 0; next < length; next += LANES) {
      const k = min(next, length - LANES);
      const a = result(half, positions, factors, k);
      const b = result(half, positions, factors, k + 1);
      const c = sizeof<Real>() === 4 ? result(half, positions, factors, k + 2) : a;
      const d = sizeof<Real>() === 4 ? result(half, positions, factors, k + 3) : a;
      inline.always(storeTransposed(to + part * second + k * REAL_BYTES, rowBytes, a, b, c, d));
    }
  }
}

/** Several full batches of lines that lie side by side, `step` bytes apart, so that whole cache lines are used as they are fetched. */
export function loadColumns(
  panel: usize,
  batchBytes: usize,
  count: usize,
  from: usize,
  second: usize,
  step: usize,
  stride: usize,
  length: usize,
): void {
  for (let j: usize = 0; j < length; j++) {
    let slot = panel + (j + 1) * SLOT;
    const row = from + j * stride;
    for (let at = row; at < row + count * step; at += step) {
      v128.store(slot, v128.load(at));
      v128.store(slot, v128.load(at + second), 16);
      slot += batchBytes;
    }
  }
}

export function storeColumns(
  panel: usize,
  batchBytes: usize,
  count: usize,
  to: usize,
  second: usize,
  step: usize,
  stride: usize,
  length: usize,
  positions: usize,
  factors: usize,
): void {
  for (let k: usize = 0; k < length; k++) {
    let slot = panel + load<u32>(positions + 4 * k);
    const factor = v128.load_splat<Real>(factors + k * REAL_BYTES);
    const row = to + k * stride;
    for (let at = row; at < row + count * step; at += step) {
      v128.store(at, mul(factor, v128.load(slot)));
      v128.store(at + second, mul(factor, v128.load(slot, 16)));
      slot += batchBytes;
    }
  }
}

/** One half of the slots: up to LANES lines, in any layout. The lanes left over are zero. */
export function loadAny(
  batch: usize,
  lines: usize,
  from: usize,
  lineStride: usize,
  stride: usize,
  length: usize,
): void {
  for (let j: usize = 0; j < length; j++) {
    const slot = batch + (j + 1) * SLOT;
    v128.store(slot, splat(0));
    for (let line: usize = 0; line < lines; line++) {
      store<Real>(slot + line * REAL_BYTES, load<Real>(from + line * lineStride + j * stride));
    }
  }
}

export function storeAny(
  batch: usize,
  lines: usize,
  to: usize,
  lineStride: usize,
  stride: usize,
  length: usize,
  positions: usize,
  factors: usize,
): void {
  for (let k: usize = 0; k < length; k++) {
    const slot = batch + load<u32>(positions + 4 * k);
    const factor = load<Real>(factors + k * REAL_BYTES);
    for (let line: usize = 0; line < lines; line++) {
      store<Real>(to + line * lineStride + k * stride, factor * load<Real>(slot + line * REAL_BYTES));
    }
  }
}
