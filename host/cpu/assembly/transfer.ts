// Between a grid and a coarser one whose nodes each gather up to two fine nodes per axis.
// The arguments are both addresses, the fine planes, rows and columns, and per axis 1 if it is halved and 0 if not.
import { Real } from "./precision";
import { add, LANES, REAL_BYTES, sizeArgument } from "./simd";

function pairSums(a: v128, b: v128): v128 {
  if (sizeof<Real>() === 8) return add(v128.shuffle<f64>(a, b, 0, 2), v128.shuffle<f64>(a, b, 1, 3));
  return add(v128.shuffle<f32>(a, b, 0, 2, 4, 6), v128.shuffle<f32>(a, b, 1, 3, 5, 7));
}

function addTo(address: usize, values: v128): void {
  v128.store(address, add(v128.load(address), values));
}

function gatherRow(coarse: usize, fine: usize, columns: usize, halved: usize): void {
  let column: usize = 0;
  for (; column + (LANES << halved) <= columns; column += LANES << halved) {
    const values = v128.load(fine + column * REAL_BYTES);
    addTo(
      coarse + (column >> halved) * REAL_BYTES,
      halved ? pairSums(values, v128.load(fine + column * REAL_BYTES, 16)) : values,
    );
  }
  for (; column < columns; column++) {
    const to = coarse + (column >> halved) * REAL_BYTES;
    store<Real>(to, load<Real>(to) + load<Real>(fine + column * REAL_BYTES));
  }
}

function spreadRow(coarse: usize, fine: usize, columns: usize, halved: usize): void {
  let column: usize = 0;
  for (; column + LANES <= columns; column += LANES) {
    const values = v128.load(coarse + (column >> halved) * REAL_BYTES);
    const doubled =
      sizeof<Real>() === 8 ? v128.shuffle<f64>(values, values, 0, 0) : v128.shuffle<f32>(values, values, 0, 0, 1, 1);
    addTo(fine + column * REAL_BYTES, halved ? doubled : values);
  }
  for (; column < columns; column++) {
    const to = fine + column * REAL_BYTES;
    store<Real>(to, load<Real>(to) + load<Real>(coarse + (column >> halved) * REAL_BYTES));
  }
}

/** Sets the coarse nodes to the sums of their fine ones, or adds them to those. An item is a coarse row. */
export function transfer(args: usize, begin: usize, end: usize, _scratch: usize): void {
  const planes = sizeArgument(args, 2);
  const rows = sizeArgument(args, 3);
  const columns = sizeArgument(args, 4);
  const halvedZ = sizeArgument(args, 5);
  const halvedY = sizeArgument(args, 6);
  const halvedX = sizeArgument(args, 7);
  const toCoarse = sizeArgument(args, 8) !== 0;
  const coarseRows = (rows + halvedY) >> halvedY;
  const coarseRowBytes = ((columns + halvedX) >> halvedX) * REAL_BYTES;

  for (let item = begin; item < end; item++) {
    const coarse = sizeArgument(args, 1) + item * coarseRowBytes;
    const firstZ = (item / coarseRows) << halvedZ;
    const firstY = (item % coarseRows) << halvedY;
    if (toCoarse) memory.fill(coarse, 0, coarseRowBytes);
    for (let z = firstZ; z <= firstZ + halvedZ && z < planes; z++) {
      for (let y = firstY; y <= firstY + halvedY && y < rows; y++) {
        const fine = sizeArgument(args, 0) + (z * rows + y) * columns * REAL_BYTES;
        if (toCoarse) gatherRow(coarse, fine, columns, halvedX);
        else spreadRow(coarse, fine, columns, halvedX);
      }
    }
  }
}
