// M. Hinze, M. Vierling: The semi-smooth Newton method for variationally discretized control constrained elliptic optimal
// control problems (2012). The errors on the centred mesh and the step counts are the published ones. The second example
// is printed with a wrong sign in its target.
import { download, partsOf, upload } from "../host/backend.ts";
import source from "../shaders/maps/cut_triangles.wgsl";
import { type ControlProblem, type ControlResult, solveControl } from "../src/control.ts";
import { atMost, type Bench, type Check, sameList, within, withinShare } from "./check.ts";
import { inWorkspace } from "./pointwise.ts";
import { Triangles } from "./triangles.ts";

const EXAMPLES = {
  1: { alpha: 1e-3, bounds: [0.3, 1], wave: Math.sin, reaction: 0 },
  2: { alpha: 1, bounds: [-1, 1], wave: Math.cos, reaction: 1 },
  3: { alpha: 1e-8, bounds: [0.3, 1], wave: Math.sin, reaction: 0 },
} as const;

const TABLES = [
  { example: 1, diagonals: "centered", share: 0.02, steps: 4, errors: [2.5865e-3, 6.5043e-4, 1.609e-4, 4.0844e-5] },
  { example: 2, diagonals: "centered", share: 0.005, steps: 3, errors: [3.9866e-3, 1.0025e-3, 2.5188e-4, 6.2936e-5] },
  { example: 1, diagonals: "rising", share: 0.01, errors: [3.8899e-3, 9.6696e-4, 2.4237e-4, 6.0568e-5] },
  { example: 2, diagonals: "rising", share: 0.01, errors: [5.4969e-3, 1.3764e-3, 3.4468e-4, 8.6149e-5] },
] as const;

function manufactured(
  example: keyof typeof EXAMPLES,
  cells: number,
  diagonals: "centered" | "rising",
): { problem: ControlProblem; errorOf(result: ControlResult): number } {
  const { alpha, bounds, wave, reaction } = EXAMPLES[example];
  const mesh = new Triangles(cells, diagonals === "centered", reaction === 0);
  const clamp = (value: number): number => Math.min(Math.max(value, bounds[0]), bounds[1]);
  const unclamped = (x: number, y: number): number => 2 * wave(Math.PI * x) * wave(Math.PI * y);
  const exact = (x: number, y: number): number => clamp(unclamped(x, y));
  const [state, projected] = [mesh.solve(1, reaction, mesh.load(exact)), mesh.solve(0, 1, mesh.load(unclamped))];
  const target = state.map((value, at) => value + (2 * Math.PI ** 2 + reaction) * alpha * projected[at]);
  const boundary = { others: { type: reaction ? "neumann" : "dirichlet" } } as const;
  return {
    problem: {
      equation: "poisson",
      grid: { cells: [cells, cells] },
      discretization: "p1Cut",
      diagonals,
      boundary,
      reaction,
      target,
      alpha,
      bounds,
    },
    errorOf: ({ adjoint }) => mesh.distance(adjoint.data, (value) => clamp(-value / alpha), exact),
  };
}

const gradientNorms = ({ history }: ControlResult): number[] =>
  history.filter(({ stage }) => stage).map(({ error }) => error);

async function* cutKernel(bench: Bench): AsyncGenerator<Check> {
  const entries = await inWorkspace(bench, async (space) => {
    const masses = space.vector(12);
    const [parts, f] = [partsOf(masses, 6), partsOf(upload(space, [1, -1, -1, 1, -1, 1]), 3)];
    await space.run(
      space.map({
        source,
        entry: "above",
        parameters: { f, area: 0.5 },
        outputs: { diagonal: parts.slice(0, 3), across: parts.slice(3) },
      }),
    );
    return [...(await download(space, masses))];
  });
  const slack = bench.precision === "f64" ? 1e-14 : 1e-6;
  const [piece, rest] = [0, 1].map((side) => entries.filter((_, at) => at % 2 === side));
  yield sameList(
    "cut triangle: row sums times 48",
    [0, 1, 2].map((row) => 48 * (piece[row] + piece[3 + row] + piece[3 + ((row + 2) % 3)])),
    [4, 1, 1],
    48 * slack,
  );
  yield sameList(
    "cut triangle: both sides together, times 24",
    piece.map((value, at) => 24 * (value + rest[at])),
    [2, 2, 2, 1, 1, 1],
    24 * slack,
  );
}

export async function* variationalDiscretization(bench: Bench): AsyncGenerator<Check> {
  const { engine, precision, quick } = bench;
  const exact64 = precision === "f64";
  yield* cutKernel(bench);

  for (const table of TABLES) {
    const { example, diagonals, share, errors } = table;
    let before: number | undefined;
    for (const [level, expected] of errors.slice(0, quick ? (exact64 ? 2 : 1) : exact64 ? 4 : 3).entries()) {
      const cells = 16 * 2 ** level;
      const { problem, errorOf } = manufactured(example, cells, diagonals);
      const solver = {
        method: "activeSet",
        precision,
        ...(exact64 ? ({ stopping: "residual", tolerance: 1e-11 } as const) : { tolerance: 2e-5 }),
      } as const;
      const result = await solveControl(
        { ...problem, solver },
        { engine, start: { control: EXAMPLES[example].bounds[0] } },
      );
      const [name, error, norms] = [
        `example ${example}, ${diagonals}, n = ${cells}`,
        errorOf(result),
        gradientNorms(result),
      ];
      yield withinShare(`${name}: L² error`, error, expected, share);
      if (!("steps" in table)) continue;
      if (before) yield within(`${name}: order`, Math.log2(before / error), 2, 0.1);
      before = error;
      if (!exact64) continue;
      yield within(
        `${name}: full steps until ‖∇φ‖ < 1e-11`,
        norms.findIndex((norm) => norm < 1e-11),
        table.steps,
        0,
      );
      if (example !== 1 || cells !== 64) continue;
      for (const [step, norm] of [2.8e-2, 3.7e-3, 1.9e-4, 5.2e-7].entries())
        yield withinShare(`${name}: ‖∇φ‖ after ${step} steps`, norms[step], norm, 0.1);
    }
  }

  for (const [cells, expected] of [
    [16, 1.127e-3],
    [32, 2.893e-4],
    [64, 7.268e-5],
  ].slice(0, quick ? Number(exact64) : 3)) {
    const { problem, errorOf } = manufactured(3, cells, "centered");
    // A continuation that starts at its end leaves the line search to cope alone, as in the paper. f32 hands over.
    const solver = {
      precision: exact64 ? "f64" : "auto",
      ...(exact64 ? ({ stopping: "residual", tolerance: 1e-14 } as const) : { tolerance: 1e-6 }),
      continuation: { from: 1e-8, factor: 0.5 },
    } as const;
    const result = await solveControl({ ...problem, solver }, { engine });
    const name = `example 3, n = ${cells}`;
    yield withinShare(`${name}: L² error`, errorOf(result), expected, 0.05);
    if (!exact64) continue;
    const reached = gradientNorms(result).findIndex((norm) => norm <= 1e-14);
    yield atMost(`${name}: steps until ‖∇φ‖ ≤ 1e-14`, reached < 0 ? Number.NaN : reached, 35);
    const duals = result.history.map(({ objective, gap = 0 }) => gap - objective);
    yield atMost(
      `${name}: largest rise of φ`,
      Math.max(...duals.slice(1).map((value, at) => value - duals[at])),
      1e-16,
    );
  }
}
