// The pointwise maps by themselves. No public call gives their derivatives, so these checks reach inside.
import { constant, download, upload, type Workspace, withWorkspace } from "../host/backend.ts";
import type { EngineCore } from "../src/base/engine.ts";
import { type VectorCost, vectorSetOf } from "../src/problems/vector/set-description.ts";
import type { Response } from "../src/solvers/response.ts";
import { vectorRegulariser } from "../src/solvers/vector-response.ts";
import type { Bench } from "./check.ts";

export function inWorkspace<T>(
  { engine, precision }: Pick<Bench, "engine" | "precision">,
  use: (space: Workspace) => Promise<T>,
): Promise<T> {
  return withWorkspace((engine as EngineCore).backendFor(precision), precision, use);
}

/** A response at the slopes q, and its derivative times each of `directions`. */
export async function probe(
  space: Workspace,
  response: Response,
  q: readonly number[],
  directions: readonly (readonly number[])[],
): Promise<number[][]> {
  const pullback = upload(
    space,
    q.map((value) => -value),
  );
  const [x, ...products] = [q, ...directions].map((values) => upload(space, values));
  const derivative = response.linearise(pullback, space.vector(q.length));
  await space.run([response.respond(pullback, x), derivative.prepare, products.map(derivative.apply)]);
  const results = [];
  for (const vector of [x, ...products]) results.push([...(await download(space, vector))]);
  return results;
}

export interface Local {
  readonly value: number[];
  /** By rows. */
  readonly derivative: number[];
  readonly multiplier: number;
}

/** The minimiser of cost(u) − ⟨q, u⟩ for each q. */
export function vectorMap(
  bench: Pick<Bench, "engine" | "precision">,
  cost: VectorCost,
  slopes: readonly (readonly number[])[],
): Promise<Local[]> {
  return inWorkspace(bench, async (space) => {
    const [nodes, axes] = [slopes.length, [...slopes[0].keys()]];
    const penalty = {
      set: vectorSetOf(cost, axes.length),
      nodes,
      root: constant(1),
      size: 1,
      weight: cost.valueWeight ?? 0,
      curvature: cost.alpha,
    };
    const response = vectorRegulariser(space, penalty);
    response.setStiffness(0);
    const planar = (of: (slope: readonly number[], axis: number) => number): number[] =>
      axes.flatMap((axis) => slopes.map((slope) => of(slope, axis)));
    const q = planar((slope, axis) => slope[axis]);
    const [value, ...rows] = await probe(
      space,
      response,
      q,
      axes.map((row) => planar((_, axis) => Number(axis === row))),
    );
    const multiplier = space.vector(nodes);
    await space.run(
      response.results(
        upload(
          space,
          q.map((entry) => -entry),
        ),
        space.vector(q.length),
        multiplier,
      ),
    );
    const multipliers = await download(space, multiplier);
    const at = (values: number[], node: number): number[] => axes.map((axis) => values[axis * nodes + node]);
    return slopes.map((_, node) => ({
      value: at(value, node),
      derivative: rows.flatMap((row) => at(row, node)),
      multiplier: multipliers[node],
    }));
  });
}
