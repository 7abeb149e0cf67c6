// The lasso on a dense matrix beside scikit-learn, and a batch of right sides beside single solves.
import { Draws } from "../reproduce/sensing.ts";
import { createEngine } from "../src/index.ts";
import { type SparseProblem, type SparseResult, solveSparse } from "../src/sparse.ts";
import { runPeer } from "./python.ts";
import { duration, median, medianSeconds, type Row } from "./results.ts";

const [ROWS, COLUMNS, NONZEROS, GAP] = [2000, 10_000, 200, 1e-6];

/** Gaussian columns, of which two that are k apart have the correlation `neighbours` to the power k. */
function matrixOf(draws: Draws, neighbours: number): { shape: number[]; data: Float64Array } {
  const data = new Float64Array(ROWS * COLUMNS);
  for (let at = 0; at < data.length; at++) {
    const kept = at % COLUMNS === 0 ? 0 : neighbours;
    data[at] = kept * (data[at - 1] ?? 0) + Math.sqrt((1 - kept ** 2) / ROWS) * draws.normal();
  }
  return { shape: [ROWS, COLUMNS], data };
}

/** With noise of a tenth of the signal. */
function measurements(draws: Draws, { data }: { data: Float64Array }): Float64Array {
  const places = draws.places(COLUMNS, NONZEROS).map((place) => [place, draws.normal()]);
  const noise = 0.1 * Math.sqrt(NONZEROS / ROWS);
  return new Float64Array(ROWS).map((_, row) =>
    places.reduce((sum, [place, value]) => sum + value * data[row * COLUMNS + place], noise * draws.normal()),
  );
}

async function solve(problem: SparseProblem): Promise<SparseResult> {
  const engine = await createEngine({ backend: "cpu" });
  return solveSparse({ ...problem, solver: { tolerance: GAP } }, { engine }).finally(() => engine.dispose());
}

export async function* sparse(): AsyncGenerator<Row> {
  for (const [name, neighbours, atLeast] of [
    ["independent", 0, 1],
    ["correlated", 0.95, 3],
  ] as const) {
    const draws = new Draws(1);
    const matrix = matrixOf(draws, neighbours);
    const data = measurements(draws, matrix);
    const pulls = new Float64Array(COLUMNS);
    for (let at = 0; at < matrix.data.length; at++)
      pulls[at % COLUMNS] += matrix.data[at] * data[Math.floor(at / COLUMNS)];
    const largest = Math.max(...pulls.map(Math.abs));
    for (const share of [10, 100]) {
      const weight = largest / share;
      const ours = await solve({ matrix, data, weight });
      const [seconds] = await medianSeconds([() => solve({ matrix, data, weight })], 5);
      const theirs = runPeer<{ seconds: number[]; epochs: number; reached: boolean }>(
        "lasso.py",
        { weight, gap: GAP },
        { matrix, data: { shape: [ROWS], data } },
      );
      const row = {
        work: `lasso ${ROWS} × ${COLUMNS}, ${name}, weight 1/${share}`,
        ours: `${duration(seconds)}, ${ours.nonzeros} nonzeros`,
        atLeast,
        details: { peer: theirs, sweeps: ours.iterations },
      };
      if ("missing" in theirs) yield { ...row, missing: theirs.missing };
      else if (ours.status !== "converged") yield { ...row, missing: ours.status };
      else {
        const peer = median(theirs.seconds);
        yield {
          ...row,
          against: `scikit-learn ${theirs.reached ? "" : "over "}${duration(peer)}, ${theirs.epochs} epochs`,
          ratio: peer / seconds,
        };
      }
    }
    if (neighbours > 0) continue;
    const sides = Array.from({ length: 16 }, () => measurements(draws, matrix));
    const table = Array.from(data, (_, row) => sides.map((side) => side[row]));
    const weight = largest / 10;
    const oneByOne = async (): Promise<void> => {
      for (const side of sides) await solve({ matrix, data: side, weight });
    };
    const [batch, single] = await medianSeconds([() => solve({ matrix, data: table, weight }), oneByOne], 3);
    yield {
      work: "  16 right sides as a batch",
      ours: duration(batch),
      against: `one by one ${duration(single)}`,
      ratio: single / batch,
    };
  }
}
