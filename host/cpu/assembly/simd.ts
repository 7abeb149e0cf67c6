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

/** Each argument is stored as an f64 and as a u32. Converting here would be slow: V8 moves that into the loops. */
export const ARGUMENT_BYTES: usize = 16;

export function realArgument(args: usize, position: usize): f64 {
  return load<f64>(args + ARGUMENT_BYTES * position);
}

export function sizeArgument(args: usize, position: usize): usize {
  return load<u32>(args + ARGUMENT_BYTES * position, 8);
}
