import { expect, test } from "vitest";
import { download, upload } from "../../host/backend.ts";
import { sparseInverse } from "../../src/operators/sparse-inverse.ts";
import { sparseMatrix, sparseOperator } from "../../src/operators/sparse-matrix.ts";
import { conjugateGradients } from "../../src/solvers/conjugate-gradients.ts";
import { gmres } from "../../src/solvers/gmres.ts";
import { minres } from "../../src/solvers/minres.ts";
import { onEachMachine } from "../support/backends.ts";
import { invert, times } from "../support/dense.ts";
import { randomValues, relativeError } from "../support/reference.ts";

const SIZE = 14;
const noise = Array.from({ length: SIZE }, (_, row) => randomValues(SIZE, row + 1));
const matrixOf = (entry) => noise.map((row, i) => Array.from(row, (_, j) => entry(i, j)));
const sparseOf = (rows) =>
  sparseMatrix(rows.length, rows.length, (add) => rows.map((row, i) => row.map((value, j) => add(i, j, value))));
const symmetric = (i, j) => 0.1 * (noise[i][j] + noise[j][i]);
const SYSTEMS = [
  ["conjugate gradients", conjugateGradients, matrixOf((i, j) => symmetric(i, j) + (i === j ? 1 + i : 0))],
  ["MINRES, indefinite", minres, matrixOf((i, j) => symmetric(i, j) + (i === j ? (i % 2 ? -4 : 1) - i / 9 : 0))],
  ["GMRES, not symmetric", gmres, matrixOf((i, j) => 0.3 * noise[i][j] + (i === j ? 1 + i : 0))],
  [
    "GMRES, restarted",
    (space, system) => gmres(space, system, { restart: 3 }),
    matrixOf((i, j) => 0.3 * noise[i][j] + (i === j ? 1 + i : 0)),
  ],
  // With the shift this is a cyclic permutation, on which the residual stands still until the last step.
  ["GMRES, stagnating", gmres, matrixOf((i, j) => Number(i === (j + 1) % SIZE) - 0.5 * Number(i === j))],
];

onEachMachine((machine) => {
  test.each(SYSTEMS)("%s solves (shift + M)·x = b, and takes b = 0", async (name, solver, rows) => {
    const { space, epsilon } = machine;
    const given = name.includes("stagnating")
      ? Float64Array.from({ length: SIZE }, (_, at) => Number(at === 0))
      : randomValues(SIZE, 99);
    const [residual, solution, direction, applied] = [given, given, given, given].map((values) =>
      upload(space, values),
    );
    const apply = sparseOperator(sparseOf(rows)).bind(space).forward(direction, applied);
    const program = solver(space, {
      residual,
      solution,
      direction,
      applied,
      apply,
      shift: 0.5,
      reduction: 10 * epsilon,
      enough: 0,
    }).program(100);
    await space.run(program);
    const expected = times(invert(rows.map((row, i) => row.with(i, row[i] + 0.5))), given);
    expect(relativeError(await download(space, solution), expected)).toBeLessThan(300 * epsilon);

    space.write(residual, (values) => values.fill(0));
    await space.run(program);
    expect(Math.max(...(await download(space, solution)).map(Math.abs))).toBe(0);
  });

  test.each([
    [1, 1],
    [2, 9],
    [11, 10],
  ])("nested dissection inverts a 13-point matrix on %i × %i nodes with gaps", async (columns, rows) => {
    const { space, epsilon } = machine;
    const nodes = Array.from({ length: columns * rows }, (_, at) => [at % columns, Math.floor(at / columns)]);
    const apart = (a, b) => Math.abs(a[0] - b[0]) + Math.abs(a[1] - b[1]);
    const matrix = nodes.map((a, i) =>
      nodes.map((b, j) => (i === j ? 13 : apart(a, b) <= 2 ? Math.sin(i + j + i * j) : 0)),
    );
    const unknowns = [...nodes.keys()].filter((at) => at % 7 !== 3);
    const inverse = await sparseInverse(
      sparseOf(matrix),
      [0, 1].map((axis) => nodes.map((node) => node[axis])),
      unknowns,
    )(space);
    const [load, output] = [randomValues(nodes.length, 5), space.vector(nodes.length)];
    await space.run(inverse.bind(space).forward(upload(space, load), output));
    const solved = times(
      invert(unknowns.map((i) => unknowns.map((j) => matrix[i][j]))),
      unknowns.map((at) => load[at]),
    );
    expect(
      relativeError(
        await download(space, output),
        load.map((_, at) => solved[unknowns.indexOf(at)] ?? 0),
      ),
    ).toBeLessThan(20 * epsilon);
  });
});
