// H∞ controllers from two Riccati equations, in continuous time.
import { singularSpectrum } from "../../base/dense/decompositions.ts";
import { radiusOf } from "../../base/dense/eigenvalues.ts";
import {
  blockDiagonal,
  blocks,
  diagonal,
  eye,
  inverse,
  largestGain,
  leastEigenvalue,
  type Matrix,
  minus,
  part,
  plus,
  quarters,
  scaled,
  sizeOf,
  solved,
  squared,
  times,
  zeros,
} from "../../base/dense/matrices.ts";
import {
  balanced,
  between,
  feedback,
  gainSystem,
  type Partitioned,
  partitioned,
  type System,
  transposed,
} from "../../operators/systems/state-space.ts";
import { riccati } from "./equations.ts";

/** For a matrix of full column rank: an orthogonal `turn` and a `scale` with turn·matrix·scale = [0; I]. */
function normalisers(matrix: Matrix): { turn: Matrix; scale: Matrix } {
  const { rows, columns } = matrix;
  const { values, right } = singularSpectrum(matrix);
  const scale = times(right, diagonal(values.map((value) => 1 / value)));
  const range = times(matrix, scale);
  const rest = singularSpectrum(minus(eye(rows), squared(range.transpose()))).left;
  return { turn: blocks([part(rest, [0], [0, rows - columns]), range]).transpose(), scale };
}

/** The solution X ⪰ 0 of the full-information problem, with its feedback for w and u. */
function fullInformation(
  { A, B1, B2, C1, D11, D12 }: Partitioned,
  level: number,
): { X: Matrix; F: Matrix } | undefined {
  const [B, D] = [blocks([B1, B2]), blocks([D11, D12])];
  const R = inverse(minus(squared(D), blockDiagonal(eye(B1.columns, level ** 2), zeros(B2.columns))));
  const cross = times(D.transpose(), C1);
  const Q = minus(squared(C1), squared(cross, R));
  // Where D12 is square, Q is 0 but for rounding.
  const X = riccati(
    minus(A, times(B, R, cross)),
    squared(B.transpose(), R),
    sizeOf(Q) < 1e-13 * sizeOf(C1) ** 2 ? scaled(0, Q) : Q,
  );
  if (!X || !(leastEigenvalue(X) >= -1e-9 * sizeOf(X))) return undefined;
  return { X, F: scaled(-1, times(R, plus(cross, times(B.transpose(), X)))) };
}

/**
 * Gives the central controller for a level, if there is one (Glover and Doyle, 1988). D12 must have full column rank and
 * D21 full row rank.
 */
export function centralControllers(
  given: System,
  controls: number,
  measurements: number,
): (level: number) => System | undefined {
  const { D12, D21, D22 } = partitioned(given, controls, measurements);
  const [z, w] = [normalisers(D12), normalisers(D21.transpose())];
  const system = balanced(
    between(blockDiagonal(z.turn, w.scale.transpose()), given, blockDiagonal(w.turn.transpose(), z.scale)),
  );
  const plant = partitioned(system, controls, measurements);
  const dual = partitioned(transposed(system), measurements, controls);
  const { A, B2, C2, D11 } = plant;
  // So many outputs are beyond the controls' direct reach, and so many inputs are not measured directly.
  const [unreached, unseen] = [D11.rows - controls, D11.columns - measurements];
  const [P, Q, R, S] = quarters(D11, unreached, unseen);
  const floor = Math.max(largestGain(blocks([P, Q])), largestGain(blocks([P], [R])));
  return (level) => {
    const state = level > floor && fullInformation(plant, level);
    const filter = state && fullInformation(dual, level);
    if (!state || !filter || !(radiusOf(times(filter.X, state.X)) < level ** 2)) return undefined;
    const [F, L] = [state.F, filter.F.transpose()];
    const seen = plus(C2, part(F, [unseen, D11.columns], [0]));
    const D = scaled(
      -1,
      plus(S, times(R, P.transpose(), solved(minus(eye(unreached, level ** 2), squared(P.transpose())), Q))),
    );
    const pushed = times(plus(B2, part(L, [0], [unreached, D11.rows])), D);
    const B = solved(
      minus(eye(A.rows), scaled(level ** -2, times(filter.X, state.X))),
      minus(pushed, part(L, [0], [D11.rows])),
    );
    const central = {
      A: minus(plus(A, times(system.B, F)), times(B, seen)),
      B,
      C: minus(part(F, [D11.columns], [0]), times(D, seen)),
      D,
    };
    return feedback(between(z.scale, central, w.scale.transpose()), gainSystem(D22), -1);
  };
}

/**
 * The largest robust stability margin of a plant's normalised coprime factors, and the controller in positive feedback
 * that comes within the factor `slack` of it (McFarlane and Glover, 1990).
 */
export function coprimeDesign(given: System, slack: number): { margin: number; controller: System } | undefined {
  const plant = balanced(given);
  const solve = ({ A, B, C, D }: System): Matrix | undefined => {
    const S = inverse(plus(eye(D.columns), squared(D)));
    const R = inverse(plus(eye(D.rows), squared(D.transpose())));
    return riccati(minus(A, times(B, S, D.transpose(), C)), squared(B.transpose(), S), squared(C, R));
  };
  const [X, Z] = [solve(plant), solve(transposed(plant))];
  if (!X || !Z) return undefined;
  const { A, B, C, D } = plant;
  const least = Math.sqrt(1 + radiusOf(times(X, Z)));
  const square = (slack * least) ** 2;
  const F = scaled(
    -1,
    solved(plus(eye(D.columns), squared(D)), plus(times(D.transpose(), C), times(B.transpose(), X))),
  );
  const gain = scaled(square, solved(plus(eye(A.rows, 1 - square), times(Z, X)), times(Z, C.transpose())));
  const controller = {
    A: plus(A, times(B, F), times(gain, plus(C, times(D, F)))),
    B: gain,
    C: times(B.transpose(), X),
    D: scaled(-1, D.transpose()),
  };
  return { margin: 1 / least, controller };
}
