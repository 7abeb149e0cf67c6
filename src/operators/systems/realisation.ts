// State-space forms of transfer functions, and the states that inputs can reach. Polynomials list the highest power first.
import type { Complex } from "../../base/dense/complex.ts";
import { eigenvalues } from "../../base/dense/eigenvalues.ts";
import { eye, type Matrix, sizeOf, tabulate, times } from "../../base/dense/matrices.ts";
import { addTo, inner, norm } from "../../base/lists.ts";
import { Response } from "./response.ts";
import { balanced, type System, transposed } from "./state-space.ts";

export function polynomialProduct(a: readonly number[], b: readonly number[]): number[] {
  return Array.from({ length: a.length + b.length - 1 }, (_, k) =>
    a.reduce((sum, value, at) => sum + value * (b[k - at] ?? 0), 0),
  );
}

/** The companion form. The numerator must be no longer than the denominator. */
export function companion(numerator: readonly number[], denominator: readonly number[]): System {
  const order = denominator.length - 1;
  const below = denominator.map((value) => value / denominator[0]);
  const above = denominator.map((_, at) => (numerator[at + numerator.length - 1 - order] ?? 0) / denominator[0]);
  return {
    A: tabulate(order, order, (i, j) => (i === 0 ? -below[j + 1] : Number(i === j + 1))),
    B: tabulate(order, 1, (i) => Number(i === 0)),
    C: tabulate(1, order, (_, j) => above[j + 1] - above[0] * below[j + 1]),
    D: eye(1, above[0]),
  };
}

/** Adds what is new in a vector to an orthonormal basis, unless that is no longer than `least`. */
export function extendBasis(basis: Float64Array[], vector: ArrayLike<number>, least: number): void {
  const rest = Float64Array.from(vector);
  for (const old of [...basis, ...basis]) addTo(rest, -inner(old, rest), old);
  const length = norm(rest);
  if (length > least && basis.length < rest.length) basis.push(rest.map((value) => value / length));
}

export const columnsOf = (basis: readonly Float64Array[], length: number): Matrix =>
  tabulate(length, basis.length, (i, j) => basis[j][i]);

/** An orthonormal basis of the span of B, AB, A²B and so on. */
function reachable({ A, B }: System, tolerance: number): Float64Array[] {
  const basis: Float64Array[] = [];
  for (const column of B.transpose().to2DArray()) extendBasis(basis, column, tolerance * norm(column));
  const [rows, least] = [A.to2DArray(), tolerance * sizeOf(A)];
  for (const vector of basis)
    extendBasis(
      basis,
      rows.map((row) => inner(row, vector)),
      least,
    );
  return basis;
}

/** The poles that no input can move. */
export function unreachablePoles(given: System): Complex[] {
  const system = balanced(given);
  const { rows: size } = system.A;
  const basis = reachable(system, 1e-12);
  const { length: reached } = basis;
  for (const axis of eye(size).to2DArray()) extendBasis(basis, axis, 0.1 / Math.sqrt(size));
  const rest = columnsOf(basis.slice(reached), size);
  return eigenvalues(times(rest.transpose(), system.A, rest));
}

/** Without the states that are not reached or not seen, unless dropping them changes the response. */
export function minimal(given: System): System {
  const reached = (system: System): System => {
    const V = columnsOf(reachable(system, 1e-11), system.A.rows);
    const { A, B, C, D } = system;
    return V.columns === A.rows
      ? system
      : { A: times(V.transpose(), A, V), B: times(V.transpose(), B), C: times(C, V), D };
  };
  const smaller = transposed(reached(transposed(reached(balanced(given)))));
  if (smaller.A.rows === given.A.rows) return given;
  const [before, after] = [new Response(given), new Response(smaller)];
  const sizes = before.poles.map((pole) => Math.hypot(...pole));
  const agrees = [1, ...sizes.filter((size) => size > 1e-6 * Math.max(...sizes))].every((size) => {
    const [old, next] = [before, after].map((response) => response.atPoint([0.3 * size, 1.1 * size]));
    return next.add(old, -1).size <= 1e-8 * old.size;
  });
  return agrees ? smaller : given;
}
