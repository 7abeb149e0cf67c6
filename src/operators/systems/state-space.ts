// Linear systems ẋ = Ax + Bu, y = Cx + Du, or with x⁺ for ẋ, and the ways to connect them.
import type { Complex } from "../../base/dense/complex.ts";
import { balancingScales, eigenvalues } from "../../base/dense/eigenvalues.ts";
import {
  blockDiagonal,
  blocks,
  eye,
  inverse,
  type Matrix,
  minus,
  part,
  plus,
  quarters,
  scaled,
  solved,
  tabulate,
  times,
  zeros,
} from "../../base/dense/matrices.ts";

export type System = Readonly<Record<"A" | "B" | "C" | "D", Matrix>>;

export const gainSystem = (D: Matrix): System => ({ A: zeros(0), B: zeros(0, D.columns), C: zeros(D.rows, 0), D });

export const packed = ({ A, B, C, D }: System): Matrix => blocks([A, B], [C, D]);

export function unpacked(matrix: Matrix, states: number): System {
  const [A, B, C, D] = quarters(matrix, states, states);
  return { A, B, C, D };
}

export const transposed = (system: System): System => unpacked(packed(system).transpose(), system.A.rows);

/** left·system·right */
export const between = (left: Matrix, { A, B, C, D }: System, right: Matrix): System => ({
  A,
  B: times(B, right),
  C: times(left, C),
  D: times(left, D, right),
});

/** The signal passes `first` first. */
export function series(first: System, second: System): System {
  return {
    A: blocks([first.A, 0], [times(second.B, first.C), second.A]),
    B: blocks([first.B], [times(second.B, first.D)]),
    C: blocks([times(second.D, first.C), second.C]),
    D: times(second.D, first.D),
  };
}

/** Each with its own inputs and outputs. */
export function sideBySide(systems: readonly System[]): System {
  const [A, B, C, D] = (["A", "B", "C", "D"] as const).map((name) =>
    blockDiagonal(...systems.map((system) => system[name])),
  );
  return { A, B, C, D };
}

/** The block matrix of systems. */
export function arranged(grid: readonly (readonly System[])[]): System {
  const selector = (count: number, size: (at: number) => number, place: (i: number, j: number) => number): Matrix =>
    blocks(
      ...grid.flatMap((row, i) =>
        row.map((_, j) => Array.from({ length: count }, (_, at) => (at === place(i, j) ? eye(size(at)) : 0))),
      ),
    );
  const collect = selector(
    grid.length,
    (i) => grid[i][0].D.rows,
    (i) => i,
  );
  const spread = selector(
    grid[0].length,
    (j) => grid[0][j].D.columns,
    (_, j) => j,
  );
  return between(collect.transpose(), sideBySide(grid.flat()), spread);
}

export function summed(systems: readonly System[]): System {
  const unit = eye(systems[0].D.columns);
  return between(eye(systems[0].D.rows), arranged([systems]), blocks(...systems.map(() => [unit])));
}

/** A plant with the inputs w and u and the outputs z and y, of which u and y are the controller's. */
export type Partitioned = Readonly<Record<"A" | "B1" | "B2" | "C1" | "C2" | "D11" | "D12" | "D21" | "D22", Matrix>>;

export function partitioned({ A, B, C, D }: System, controls: number, measurements: number): Partitioned {
  const [z, w] = [D.rows - measurements, D.columns - controls];
  const [D11, D12, D21, D22] = quarters(D, z, w);
  return {
    A,
    B1: part(B, [0], [0, w]),
    B2: part(B, [0], [w]),
    C1: part(C, [0, z], [0]),
    C2: part(C, [z], [0]),
    D11,
    D12,
    D21,
    D22,
  };
}

/** With K the packed controller and no feedthrough from u to y, the packed closed loop is open + into·K·from. */
export type LoopParts = Readonly<Record<"open" | "into" | "from", Matrix>>;

export function loopParts({ A, B1, B2, C1, C2, D11, D12, D21 }: Partitioned, order: number): LoopParts {
  return {
    open: blocks([A, 0, B1], [0, zeros(order), 0], [C1, 0, D11]),
    into: blocks([0, B2], [eye(order), 0], [0, D12]),
    from: blocks([0, eye(order), 0], [C2, 0, D21]),
  };
}

/** With u = controller·y on the plant's last inputs and outputs. The plant's states come first. It is NaN if y is not determined. */
export function closedLoop(plant: System, controller: System): System {
  const split = partitioned(plant, controller.D.rows, controller.D.columns);
  const { rows: order } = controller.A;
  const [{ open, into, from }, K] = [loopParts(split, order), packed(controller)];
  const loop = minus(eye(K.columns), times(blockDiagonal(zeros(order), split.D22), K));
  return unpacked(plus(open, times(into, K, solved(loop, from))), plant.A.rows + order);
}

/** forward·(I − sign·back·forward)⁻¹ */
export function feedback(forward: System, back: System, sign: number): System {
  const [outputs, inputs] = [eye(forward.D.rows), eye(forward.D.columns)];
  return closedLoop(between(blocks([outputs], [outputs]), forward, blocks([inputs, scaled(sign, inputs)])), back);
}

/** The system in s, for one in z = (1 + s)/(1 − s); or with the `sign` −1, back. Gains and stability are kept. */
export function bilinear({ A, B, C, D }: System, sign = 1): System {
  const unit = eye(A.rows);
  const R = inverse(plus(unit, scaled(sign, A)));
  return {
    A: times(R, minus(A, scaled(sign, unit))),
    B: scaled(Math.SQRT2, times(R, B)),
    C: scaled(Math.SQRT2, times(C, R)),
    D: minus(D, scaled(sign, times(C, R, B))),
  };
}

/** Powers of 2 by which to divide the states so that each is as strongly driven as it is seen. */
export const stateScales = (system: System): Float64Array => balancingScales(packed(system), system.A.rows);

export function balanced(system: System): System {
  const [scales, matrix] = [stateScales(system), packed(system)];
  return unpacked(
    tabulate(matrix.rows, matrix.columns, (i, j) => (matrix.get(i, j) * (scales[j] ?? 1)) / (scales[i] ?? 1)),
    scales.length,
  );
}

/** Below 0 for a stable pole. */
export const growthOf = ([re, im]: Complex, discrete: boolean): number => (discrete ? Math.hypot(re, im) - 1 : re);

/** Rounding cannot tell a pole that is nearer to the edge from one on it. */
export function unstableAmong(poles: readonly Complex[], discrete: boolean): Complex[] {
  const edge = -1e-14 * (discrete ? 1 : Math.max(0, ...poles.map((pole) => Math.hypot(...pole))));
  return poles.filter((pole) => !(growthOf(pole, discrete) < edge));
}

export const isStable = (A: Matrix, discrete: boolean): boolean => unstableAmong(eigenvalues(A), discrete).length === 0;
