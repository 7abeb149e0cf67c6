// Short names for SIMD arithmetic in the precision being compiled.
import { Real } from "./precision";

export const REAL_BYTES: usize = sizeof<Real>();
export const LANES: usize = 16 / REAL_BYTES;

export function add(a: v128, b: v128): v128 {
  return v128.add<Real>(a, b);
}

export function sub(a: v128, b: v128): v128 {
  return v128.sub<Real>(a, b);
}

export function mul(a: v128, b: v128): v128 {
  return v128.mul<Real>(a, b);
}

export function splat(value: f64): v128 {
  return v128.splat<Real>(value as Real);
}

/** A kernel's arguments are a block of f64 values; addresses and counts are stored as floats too. */
export function realArgument(args: usize, position: usize): f64 {
  return load<f64>(args + 8 * position);
}

export function sizeArgument(args: usize, position: usize): usize {
  return realArgument(args, position) as usize;
}
