// The lower convex hull of points with heights, cut into simplices, by gift wrapping.

import { inner } from "../../base/lists.ts";

export type Point = readonly number[];

export const minus = (a: Point, b: Point, times = 1): number[] => a.map((value, k) => value - times * b[k]);

/** Distances below this count as 0, for points of a size near 1. */
const FLAT = 1e-9;
/** Ties among the heights are broken by this much, first in favour of the points inside a face. */
const NUDGE = { inwards: 1e-8, apart: 1e-10 };

/** What is left of `point` − the first of `simplex`, once the directions along the simplex are taken out. */
export function offSimplex(simplex: readonly Point[], point: Point): number[] {
  const basis: number[][] = [];
  const rest = (vector: Point): number[] =>
    [...basis, ...basis].reduce((left, unit) => minus(left, unit, inner(left, unit)), minus(vector, simplex[0]));
  for (const corner of simplex.slice(1)) {
    const direction = rest(corner);
    basis.push(direction.map((value) => value / Math.hypot(...direction)));
  }
  return rest(point);
}

/** The facets, as sorted indices of their corners. The points and the heights should have a size near 1. */
export function lowerHull(points: readonly Point[], heights: readonly number[]): number[][] {
  const nudged = heights.map(
    (height, k) =>
      height + NUDGE.inwards * inner(points[k], points[k]) + NUDGE.apart * Math.abs(Math.sin(12.9898 * (k + 1) ** 2)),
  );

  /** Tilts a plane about a simplex, up along `direction`, until it meets a point. `gaps` are the heights above the plane. */
  const wrap = (
    simplex: readonly number[],
    gaps: readonly number[],
    direction: Point,
  ): { corners: number[]; gaps: number[] } | undefined => {
    const rises = points.map((point) => inner(minus(point, points[simplex[0]]), direction) / Math.hypot(...direction));
    const slopes = rises.map((rise, k) => (rise > FLAT ? gaps[k] / rise : Number.POSITIVE_INFINITY));
    const least = Math.min(...slopes);
    if (least === Number.POSITIVE_INFINITY) return undefined;
    return { corners: [...simplex, slopes.indexOf(least)].sort((a, b) => a - b), gaps: minus(gaps, rises, least) };
  };
  const cornersOf = (simplex: readonly number[]): Point[] => simplex.map((k) => points[k]);

  const lowest = Math.min(...nudged);
  let first = { corners: [nudged.indexOf(lowest)], gaps: nudged.map((height) => height - lowest) };
  for (;;) {
    const direction = points
      .map((point) => offSimplex(cornersOf(first.corners), point))
      .find((off) => Math.hypot(...off) > 10 * FLAT);
    const wider = direction && wrap(first.corners, first.gaps, direction);
    if (!wider) break;
    first = wider;
  }

  const facets = new Map([[`${first.corners}`, first]]);
  for (const { corners, gaps } of facets.values()) {
    for (const dropped of corners) {
      const ridge = corners.filter((corner) => corner !== dropped);
      const outwards = offSimplex(cornersOf(ridge), points[dropped]).map((value) => -value);
      const next = wrap(ridge, gaps, outwards);
      if (next && !facets.has(`${next.corners}`)) facets.set(`${next.corners}`, next);
    }
  }
  return [...facets.values()].map(({ corners }) => corners);
}
