// Parallel-beam projections and their transpose, as ../../backend.ts defines them. Both resample lines: a ray meets two
// pixels of each row or column, and a pixel two bins of each view. A view is (across, down, origin, 1/width) in f64.
//
// The scratch holds one source line between margins of zeros, and then the sums of a strip of target lines.
import { Real } from "./precision";
import { add, LANES, mul, REAL_BYTES, sizeArgument, splat, sub } from "./simd";

const MARGIN: usize = 2;

function paddedBytes(length: usize): usize {
  return ((length + 2 * MARGIN) * REAL_BYTES + 15) & ~15;
}

function loadLine(scratch: usize, from: usize, length: usize, stride: usize): void {
  memory.fill(scratch, 0, paddedBytes(length));
  for (let k: usize = 0; k < length; k++)
    store<Real>(scratch + (k + MARGIN) * REAL_BYTES, load<Real>(from + k * stride));
}

function pairAt(line: usize, index: i32): v128 {
  return sizeof<Real>() === 4 ? v128.load64_zero(line + 4 * index) : v128.load(line + 8 * index);
}

/** Adds to entry k of the sums the two entries of the line around first + k·step, weighted by max(0, height − slope·distance). */
function resample(
  sums: usize,
  count: usize,
  line: usize,
  length: usize,
  first: f64,
  step: f64,
  height: f64,
  slope: f64,
): void {
  const origin = splat(first + (MARGIN as f64));
  const steps = splat(step);
  const last = splat((length + MARGIN) as f64);
  const near = splat(height);
  const far = splat(height - slope);
  const slopes = splat(slope);
  const zero = splat(0);
  const lanes = splat(LANES as f64);
  // Adding this leaves a whole number in the low bits of the mantissa.
  const shifter = splat(sizeof<Real>() === 4 ? 8388608 : 4503599627370496);
  let indices = sizeof<Real>() === 4 ? f32x4(0, 1, 2, 3) : f64x2(0, 1);
  for (let at = sums; at < sums + count * REAL_BYTES; at += 16) {
    const place = v128.pmin<Real>(v128.pmax<Real>(add(origin, mul(steps, indices)), zero), last);
    const below = v128.floor<Real>(place);
    const rise = mul(slopes, sub(place, below));
    const whole = v128.xor(add(below, shifter), shifter);
    let low = pairAt(line, i32x4.extract_lane(whole, 0));
    let high = pairAt(line, i32x4.extract_lane(whole, 2));
    if (sizeof<Real>() === 4) {
      low = v128.shuffle<f32>(low, pairAt(line, i32x4.extract_lane(whole, 1)), 0, 4, 1, 5);
      high = v128.shuffle<f32>(high, pairAt(line, i32x4.extract_lane(whole, 3)), 0, 4, 1, 5);
    }
    const left = mul(v128.shuffle<f64>(low, high, 0, 2), v128.pmax<Real>(sub(near, rise), zero));
    const right = mul(v128.shuffle<f64>(low, high, 1, 3), v128.pmax<Real>(add(far, rise), zero));
    v128.store(at, add(v128.load(at), add(left, right)));
    indices = add(indices, lanes);
  }
}

/** An item is a strip of the output's lines in one slice: of views, or `backwards` of rows. */
export function radon(args: usize, begin: usize, end: usize, scratch: usize): void {
  const input = sizeArgument(args, 0);
  const output = sizeArgument(args, 1);
  const table = sizeArgument(args, 2);
  const rows = sizeArgument(args, 3);
  const columns = sizeArgument(args, 4);
  const views = sizeArgument(args, 5);
  const bins = sizeArgument(args, 6);
  const stripLines = sizeArgument(args, 7);
  const backwards = sizeArgument(args, 8) !== 0;
  const targets = backwards ? rows : views;
  const count = backwards ? columns : bins;
  const strips = (targets + stripLines - 1) / stripLines;
  const sums = scratch + paddedBytes(max(max(rows, columns), bins));
  const sumBytes = paddedBytes(count);

  for (let item = begin; item < end; item++) {
    const slice = input + (item / strips) * (backwards ? views * bins : rows * columns) * REAL_BYTES;
    const first = (item % strips) * stripLines;
    const lines = min(stripLines, targets - first);
    memory.fill(sums, 0, lines * sumBytes);
    if (backwards) {
      for (let view: usize = 0; view < views; view++) {
        const entry = table + 32 * view;
        const height = load<f64>(entry, 24);
        loadLine(scratch, slice + view * bins * REAL_BYTES, bins, REAL_BYTES);
        for (let line: usize = 0; line < lines; line++) {
          const origin = load<f64>(entry, 16) + ((first + line) as f64) * load<f64>(entry, 8);
          resample(sums + line * sumBytes, count, scratch, bins, origin, load<f64>(entry), height, height * height);
        }
      }
    } else {
      for (let source: usize = 0; source < rows + columns; source++) {
        const isRow = source < rows;
        const k = isRow ? source : source - rows;
        const length = isRow ? columns : rows;
        let loaded = false;
        for (let line: usize = 0; line < lines; line++) {
          const entry = table + 32 * (first + line);
          if (abs(load<f64>(entry)) >= abs(load<f64>(entry, 8)) !== isRow) continue;
          if (!loaded)
            loadLine(
              scratch,
              slice + k * (isRow ? columns : 1) * REAL_BYTES,
              length,
              (isRow ? 1 : columns) * REAL_BYTES,
            );
          loaded = true;
          const step = 1 / load<f64>(entry + (isRow ? 0 : 8));
          const origin = -(load<f64>(entry, 16) + (k as f64) * load<f64>(entry + (isRow ? 8 : 0))) * step;
          resample(sums + line * sumBytes, count, scratch, length, origin, step, abs(step), abs(step));
        }
      }
    }
    const to = output + ((item / strips) * targets + first) * count * REAL_BYTES;
    for (let line: usize = 0; line < lines; line++)
      memory.copy(to + line * count * REAL_BYTES, sums + line * sumBytes, count * REAL_BYTES);
  }
}
