// A grid of conductances: (A·x)ᵢ = leakᵢ·xᵢ + Σ conductance·(xᵢ − x of the neighbour). A node at the end of a line
// has no conductance onwards, so the array is swept flat, whatever its shape.
import { Real } from "./precision";
import { add, mul, REAL_BYTES, realArgument, sizeArgument, splat, sub } from "./simd";

const ITEM_BYTES: usize = 4096;
const APPLY: usize = 0;
const RESIDUAL: usize = 1;

function fetch(address: usize, single: bool): v128 {
  return single ? v128.load_splat<Real>(address) : v128.load(address);
}

/** What flows out of a node along one axis. Both ends of a link round its flow alike, so none is lost. */
function outflow(centre: v128, input: usize, links: usize, at: usize, stride: usize, bytes: usize, single: bool): v128 {
  let flow = splat(0);
  if (!single || at + stride < bytes)
    flow = mul(fetch(links + at, single), sub(centre, fetch(input + at + stride, single)));
  if (!single || at >= stride) {
    flow = add(flow, mul(fetch(links + at - stride, single), sub(centre, fetch(input + at - stride, single))));
  }
  return flow;
}

/** The bytes from `first` to `last`: whole SIMD vectors whose neighbours all exist, or single entries. */
function sweep(args: usize, first: usize, last: usize, single: bool): void {
  const input = sizeArgument(args, 0);
  const output = sizeArgument(args, 1);
  const rightSide = sizeArgument(args, 2);
  const inverseDiagonal = sizeArgument(args, 3);
  const leak = sizeArgument(args, 4);
  const bytes = sizeArgument(args, 5) * REAL_BYTES;
  const mode = sizeArgument(args, 6);
  const weight = splat(realArgument(args, 7));
  const linksX = sizeArgument(args, 9);
  const linksY = sizeArgument(args, 10);
  const linksZ = sizeArgument(args, 11);
  const strideY = sizeArgument(args, 12) * REAL_BYTES;
  const strideZ = sizeArgument(args, 13) * REAL_BYTES;

  for (let at = first; at < last; at += single ? REAL_BYTES : 16) {
    const centre = fetch(input + at, single);
    let result = inline.always(outflow(centre, input, linksX, at, REAL_BYTES, bytes, single));
    if (linksY !== 0) result = add(result, inline.always(outflow(centre, input, linksY, at, strideY, bytes, single)));
    if (linksZ !== 0) result = add(result, inline.always(outflow(centre, input, linksZ, at, strideZ, bytes, single)));
    result = add(result, mul(fetch(leak + at, single), centre));
    if (mode !== APPLY) result = sub(fetch(rightSide + at, single), result);
    if (mode > RESIDUAL) {
      const inverse = fetch(inverseDiagonal + at, single);
      result = v128.and(add(centre, mul(mul(weight, inverse), result)), v128.gt<Real>(inverse, splat(0)));
    }
    if (single) v128.store_lane<Real>(output + at, result, 0);
    else v128.store(output + at, result);
  }
}

/** An item is ITEM_BYTES of the array. */
export function network(args: usize, begin: usize, end: usize, _scratch: usize): void {
  const bytes = sizeArgument(args, 5) * REAL_BYTES;
  const reach = sizeArgument(args, 8) * REAL_BYTES;
  const first = begin * ITEM_BYTES;
  const last = min(end * ITEM_BYTES, bytes);
  const innerFirst = min(max(first, reach), last);
  const innerLimit = max(min(last, bytes > reach ? bytes - reach : 0), innerFirst);
  const innerLast = innerFirst + ((innerLimit - innerFirst) & ~15);
  sweep(args, first, innerFirst, true);
  inline.always(sweep(args, innerFirst, innerLast, false));
  sweep(args, innerLast, last, true);
}
