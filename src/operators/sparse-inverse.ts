// The inverse of a dissected matrix on a back end. The fronts of one height do not depend on each other, so a solve is
// one sparse product per height on the way up, one with all F⁻¹, and one per height on the way down.
import { download, UNIT_ROUNDOFF, upload, type Workspace } from "../../host/backend.ts";
import { seededNoise } from "../base/random.ts";
import { dissect, type Front } from "./dissection.ts";
import { type Application, Operator } from "./operator.ts";
import { type AddEntry, placeMatrix, type SparseMatrix, sparseMatrix, timesVector } from "./sparse-matrix.ts";

/** Gives the operator in a workspace, for which alone it holds. It is 0 on the rows that are no unknowns. */
export type PlacedInverse = (space: Workspace) => Promise<Operator>;

const POWER_STEPS = 12;
const LEAST_ROUNDOFFS = 16;

function bindSolve(space: Workspace, fronts: readonly Front[], length: number): Application {
  const ordered = fronts.toSorted((a, b) => a.height - b.height);
  const order = ordered.flatMap(({ own }) => own);
  const placeOf = new Uint32Array(length);
  order.forEach((unknown, place) => {
    placeOf[unknown] = place;
  });
  const place = (rows: number, width: number, list: (add: AddEntry) => void): ReturnType<typeof placeMatrix> =>
    placeMatrix(space, sparseMatrix(rows, width, list));
  /** Visits the entries of G, or of F⁻¹, by their places. */
  const entries = (chosen: readonly Front[], inverse: boolean, visit: AddEntry): void => {
    for (const { own, later, block } of chosen) {
      const [rows, offset] = inverse ? [own, 0] : [later, own.length ** 2];
      for (let i = 0; i < rows.length; i++)
        for (let j = 0; j < own.length; j++)
          visit(placeOf[rows[i]], placeOf[own[j]], block[offset + i * own.length + j]);
    }
  };

  const count = order.length;
  const [loads, states] = [space.vector(count), space.vector(count)];
  const levels = [...new Set(ordered.map(({ height }) => height))].slice(0, -1).flatMap((height) => {
    const level = ordered.filter((front) => front.height === height && front.own.length > 0);
    if (level.length === 0) return [];
    const first = placeOf[level[0].own[0]];
    const end = level.reduce((sum, { own }) => sum + own.length, first);
    if (end === count) return [];
    const up = place(count - end, count, (add) =>
      entries(level, false, (row, column, value) => add(row - end, column, -value)),
    );
    const down = place(end - first, count, (add) =>
      entries(level, false, (row, column, value) => add(column - first, row, -value)),
    );
    return {
      up: space.sparse({ matrix: up, input: loads, output: loads, addend: loads, first: end }),
      down: space.sparse({ matrix: down, input: states, output: states, addend: states, first }),
    };
  });
  const middle = [
    levels.map(({ up }) => up),
    space.sparse({ matrix: place(count, count, (add) => entries(ordered, true, add)), input: loads, output: states }),
    levels.map(({ down }) => down).reverse(),
  ];
  const gather = place(count, length, (add) => order.map((unknown, at) => add(at, unknown, 1)));
  const scatter = place(length, count, (add) => order.map((unknown, at) => add(unknown, at, 1)));
  return (input, output) => [
    space.sparse({ matrix: gather, input, output: loads }),
    middle,
    space.sparse({ matrix: scatter, input: states, output }),
  ];
}

/** Factors the matrix once. See `dissect` for the arguments. */
export function sparseInverse(
  matrix: SparseMatrix,
  positions: readonly ArrayLike<number>[],
  unknowns: readonly number[],
): PlacedInverse {
  const fronts = dissect(matrix, positions, unknowns);
  const length = matrix.rows;
  const norm = (values: ArrayLike<number>): number =>
    Math.sqrt(Float64Array.from(values).reduce((sum, value) => sum + value * value, 0));

  return async (space) => {
    const solve = bindSolve(space, fronts, length);
    const [input, output] = [upload(space, new Float64Array(length)), space.vector(length)];
    const program = solve(input, output);
    const solved = async (load: ArrayLike<number>): Promise<Float64Array> => {
      space.write(input, (into) => into.set(load));
      await space.run(program);
      return Float64Array.from(await download(space, output));
    };
    let [state, gain]: [Float64Array, number] = [Float64Array.from(seededNoise(length), (value) => 1 + value), 1];
    for (let step = 0; step < POWER_STEPS; step++) {
      const size = norm(state);
      state = await solved(state.map((value) => value / size));
      gain = norm(state);
    }
    // The rounding is measured on the slowest mode, where it is largest.
    const again = await solved(timesVector(matrix, state));
    const error = norm(again.map((value, at) => value - state[at])) / gain;
    return new Operator({
      ...{ inputLength: length, outputLength: length, normBound: 1.1 * gain },
      roundoffs: LEAST_ROUNDOFFS + (2 * error) / UNIT_ROUNDOFF[space.precision],
      bind: () => ({ forward: solve, adjoint: solve }),
    });
  };
}
