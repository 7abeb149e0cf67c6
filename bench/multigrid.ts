// One solve on a shape without a fast transform, beside SciPy's splu.
import { type SimulationResult, simulate } from "../src/control.ts";
import { createEngine } from "../src/index.ts";
import { sampleField, toArray } from "../src/problems/pde/fields.ts";
import { simulatedEquation } from "../src/problems/simulate.ts";
import { runPeer } from "./python.ts";
import { duration, median, medianSeconds, type Row } from "./results.ts";
import { SHAPES, shapeProblem } from "./shapes.ts";

const TOLERANCE = 1e-8;

export async function* multigrid(): AsyncGenerator<Row> {
  for (const name of Object.keys(SHAPES) as (keyof typeof SHAPES)[]) {
    const solver = (
      cells: number,
    ): {
      arrays: Record<string, { shape: readonly number[]; data: Float64Array }>;
      run(): Promise<SimulationResult>;
    } => {
      const problem = shapeProblem(name, cells, TOLERANCE);
      const { nodes } = simulatedEquation(problem);
      const arrays = Object.fromEntries(
        Object.entries(SHAPES[name]).map(([key, field]) => [
          key,
          { shape: nodes.fullShape, data: toArray(sampleField(field, key, nodes), nodes) },
        ]),
      );
      const run = async (): Promise<SimulationResult> => {
        const engine = await createEngine({ backend: "cpu" });
        return simulate({ ...problem, ...arrays }, { engine }).finally(() => engine.dispose());
      };
      return { arrays, run };
    };
    const { arrays, run } = solver(1024);
    const [coarse, fine] = [await solver(128).run(), await run()];
    yield {
      work: `CG iterations, ${name}, 1024²`,
      ours: `${fine.iterations}`,
      against: `128² ${coarse.iterations}`,
      ratio: fine.iterations / coarse.iterations,
      atMost: 1.5,
    };

    const [seconds] = await medianSeconds([run], 5, 0);
    const theirs = runPeer<{ seconds: number[]; difference: number }>(
      "plate.py",
      { runs: 3 },
      { ...arrays, ours: fine.state },
    );
    const row = {
      work: "  one solve to 1e-8",
      ours: duration(seconds),
      atLeast: 8,
      details: { errorBound: fine.errorBound, peer: theirs },
    };
    if ("missing" in theirs) yield { ...row, missing: theirs.missing };
    else if (!(theirs.difference <= TOLERANCE)) yield { ...row, missing: `the results differ by ${theirs.difference}` };
    else yield { ...row, against: `splu ${duration(median(theirs.seconds))}`, ratio: median(theirs.seconds) / seconds };
  }
}
