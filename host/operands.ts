// What a pointwise map can take: arrays and numbers in a back end's memory, and formulas in them.

/** An array of floats in a back end's memory. Any workspace of that back end may use it. */
export interface Vector {
  readonly kind: "vector";
  readonly length: number;
}

/**
 * A stretch of a vector. Only a map can take it; the parts of one vector share a binding on WebGPU. One that is only
 * read may reach beyond an end, and holds anything there.
 */
export interface Part extends Vector {
  readonly whole: Vector;
  readonly offset: number;
}

/** One float in a back end's memory, for use in the workspace that made it. */
export interface Scalar {
  readonly kind: "scalar";
  /** The value as of the workspace's last `sync`. */
  get(): number;
  /** Takes effect after the programs that have already been run. */
  set(value: number): void;
}

/** A value compiled into a kernel, so that the terms it switches off cost nothing. */
export interface Constant {
  readonly kind: "constant";
  readonly value: number;
}

/** The indices whose remainder by `period` is at least `from` and below `to`: in a C-order array, a range along one axis. */
export interface Band {
  readonly kind: "band";
  readonly period: number;
  readonly from: number;
  readonly to: number;
}

/** One operand within a band, and another elsewhere. */
export interface Banded {
  readonly kind: "banded";
  readonly band: Band;
  readonly inside: Operand;
  readonly outside: Operand;
}

/** Σ weight·operand, with the weights compiled in. */
export interface WeightedSum {
  readonly kind: "sum";
  readonly terms: readonly (readonly [weight: number, operand: Operand])[];
}

/** A plain number is passed at run time, so that changing it compiles nothing. A boolean is compiled in. */
export type Operand = Vector | Scalar | Constant | Banded | WeightedSum | number | boolean;

export function constant(value: number): Constant {
  return { kind: "constant", value };
}

export function weightedSum(...terms: WeightedSum["terms"]): WeightedSum {
  return { kind: "sum", terms };
}

export function isPart(argument: Operand | Band): argument is Part {
  return typeof argument === "object" && "whole" in argument;
}

/** The entries of a vector or a part from `offset` on. A map that reads a neighbour so must not write that array. */
export function partOf(vector: Vector, offset: number, length = vector.length): Part {
  return isPart(vector)
    ? { ...vector, offset: vector.offset + offset, length }
    : { kind: "vector", length, whole: vector, offset };
}

/** Cuts an array [component][node] into its components. */
export function partsOf(whole: Vector, count: number): Vector[] {
  const length = whole.length / count;
  return count === 1 ? [whole] : Array.from({ length: count }, (_, index) => partOf(whole, index * length, length));
}
