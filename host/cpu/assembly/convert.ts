import { sizeArgument } from "./simd";

/** From f64 to f32, or back. An item is two entries; vectors have room for an odd last one's partner. */
export function convert(args: usize, begin: usize, end: usize, _scratch: usize): void {
  const wide = sizeArgument(args, 0);
  const narrow = sizeArgument(args, 1);
  if (sizeArgument(args, 2) !== 0) {
    for (let pair = begin; pair < end; pair++) {
      v128.store64_lane(narrow + 8 * pair, f32x4.demote_f64x2_zero(v128.load(wide + 16 * pair)), 0);
    }
  } else {
    for (let pair = begin; pair < end; pair++) {
      v128.store(wide + 16 * pair, f64x2.promote_low_f32x4(v128.load64_zero(narrow + 8 * pair)));
    }
  }
}
