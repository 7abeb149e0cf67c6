// Plain f64 finite elements on the unit square, for making data and measuring errors. It shares no code with the engine.

type Profile = (x: number, y: number) => number;

/** Barycentric points of a rule of degree 2 on each of 36 equal parts of a triangle. */
const POINTS = Array.from({ length: 36 }, (_, cell) => [Math.floor(cell / 6), cell % 6]).flatMap(([i, j]) => {
  const parts = [
    ...(i + j < 6
      ? [
          [
            [i, j],
            [i + 1, j],
            [i, j + 1],
          ],
        ]
      : []),
    ...(i + j < 5
      ? [
          [
            [i + 1, j + 1],
            [i + 1, j],
            [i, j + 1],
          ],
        ]
      : []),
  ];
  return parts.flatMap((corners) =>
    corners.map((near) => {
      const [a, b] = [0, 1].map(
        (axis) => (3 * near[axis] + corners.reduce((sum, corner) => sum + corner[axis], 0)) / 36,
      );
      return [a, b, 1 - a - b];
    }),
  );
});

export class Triangles {
  private readonly cells: number;
  private readonly corners: number[][] = [];
  private readonly free: Float64Array;

  /** With `fixedBoundary`, solves leave the boundary nodes at 0. */
  constructor(cells: number, centered: boolean, fixedBoundary: boolean) {
    const side = cells + 1;
    this.cells = cells;
    this.free = new Float64Array(side ** 2).map((_, at) =>
      Number(!fixedBoundary || ((at % side) % cells > 0 && Math.floor(at / side) % cells > 0)),
    );
    for (let cell = 0; cell < cells ** 2; cell++) {
      const [x, y] = [cell % cells, Math.floor(cell / cells)];
      const [a, b, c, d] = [y * side + x, y * side + x + 1, (y + 1) * side + x + 1, (y + 1) * side + x];
      // The right angle comes first.
      if (!centered || 2 * x < cells === 2 * y < cells) this.corners.push([b, a, c], [d, a, c]);
      else this.corners.push([a, b, d], [c, b, d]);
    }
  }

  /** ∫ f·φᵢ */
  load(f: Profile): Float64Array {
    const load = this.free.map(() => 0);
    this.integrate((nodes, weights, x, y, area) => {
      const value = area * f(x, y);
      for (let k = 0; k < 3; k++) load[nodes[k]] += value * weights[k];
    });
    return load;
  }

  /** The L² distance from `f` to `outer` of the linear function with these values at the nodes. */
  distance(values: ArrayLike<number>, outer: (value: number) => number, f: Profile): number {
    let sum = 0;
    this.integrate(([a, b, c], weights, x, y, area) => {
      sum += area * (outer(weights[0] * values[a] + weights[1] * values[b] + weights[2] * values[c]) - f(x, y)) ** 2;
    });
    return Math.sqrt(sum);
  }

  /** Solves (stiffness·A + mass·M)·v = load by conjugate gradients. */
  solve(stiffness: number, mass: number, load: Float64Array): Float64Array {
    const apply = (v: Float64Array): Float64Array => {
      const result = new Float64Array(v.length);
      const share = mass / (24 * this.cells ** 2);
      for (const [a, b, c] of this.corners) {
        const [toB, toC, sum] = [(stiffness * (v[b] - v[a])) / 2, (stiffness * (v[c] - v[a])) / 2, v[a] + v[b] + v[c]];
        result[a] += share * (sum + v[a]) - toB - toC;
        result[b] += share * (sum + v[b]) + toB;
        result[c] += share * (sum + v[c]) + toC;
      }
      return result.map((value, at) => value * this.free[at]);
    };
    const dot = (a: Float64Array, b: Float64Array): number => a.reduce((sum, value, at) => sum + value * b[at], 0);
    const [solution, residual] = [new Float64Array(load.length), load.map((value, at) => value * this.free[at])];
    const direction = residual.slice();
    for (let square = dot(residual, residual), goal = 1e-30 * square; square > goal; ) {
      const applied = apply(direction);
      const length = square / dot(direction, applied);
      for (let at = 0; at < load.length; at++) {
        solution[at] += length * direction[at];
        residual[at] -= length * applied[at];
      }
      const before = square;
      square = dot(residual, residual);
      for (let at = 0; at < load.length; at++) direction[at] = residual[at] + (square / before) * direction[at];
    }
    return solution;
  }

  private integrate(visit: (nodes: number[], weights: number[], x: number, y: number, area: number) => void): void {
    const { cells } = this;
    const area = 1 / (2 * cells ** 2 * POINTS.length);
    for (const nodes of this.corners) {
      const [xs, ys] = [
        nodes.map((node) => (node % (cells + 1)) / cells),
        nodes.map((node) => Math.floor(node / (cells + 1)) / cells),
      ];
      for (const w of POINTS)
        visit(nodes, w, w[0] * xs[0] + w[1] * xs[1] + w[2] * xs[2], w[0] * ys[0] + w[1] * ys[1] + w[2] * ys[2], area);
    }
  }
}
