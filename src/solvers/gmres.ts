// GMRES for any regular system, in the adaptive simpler form of Jiránek and Rozložník (2010). It keeps an orthonormal
// basis of the Krylov space's image together with its preimage, and so needs no small least-squares problem.
import { type Program, type Scalar, UNIT_ROUNDOFF, type Vector, type Workspace } from "../../host/backend.ts";
import source from "../../shaders/solvers/gmres.wgsl";
import { assign, dot, mapsOf } from "../base/vectors.ts";
import type { LinearSolve, LinearSystem } from "./linear-system.ts";
import { Sums } from "./measurement.ts";

/** The basis grows as it is needed, up to so many vectors and so many entries, and then the method restarts. */
const LONGEST_BASIS = { vectors: 400, entries: 2 ** 24, leastVectors: 16 };
/** A shorter basis doubles when a cycle leaves more than this of the squared residual. */
const STAGNATION = 0.01;
/** Iterations between two looks at the stop flag. */
const BATCH = { cpu: 1, webgpu: 6 };

/** `precondition` may be any map here: it sets `direction` to an approximate solution for `applied`. `restart` is the first length of the basis. */
export function gmres(
  space: Workspace,
  system: LinearSystem,
  { interrupted, restart = LONGEST_BASIS.vectors }: { interrupted?: () => boolean; restart?: number } = {},
): LinearSolve & { readonly goal: Scalar } {
  const { residual, solution, direction, applied, shift, reduction, enough, precondition } = system;
  const map = mapsOf(space, source);
  const state = new Sums(space, ["before", "fresh", "goal", "done", "count"]).scalars;
  const sums = new Sums(space, ["size", "along", "square"]);
  const { size, along, square } = sums.scalars;
  const [overlap, noise] = [space.scalar(), (10 * UNIT_ROUNDOFF[space.precision]) ** 2];
  const { entries, leastVectors } = LONGEST_BASIS;
  const longest = Math.min(
    LONGEST_BASIS.vectors,
    residual.length,
    Math.max(leastVectors, Math.floor(entries / residual.length)),
  );

  const expand = [precondition, system.apply, map("shifted", { direction, applied, shift }, { result: applied })];
  const measure = map("measure", { applied, residual }, sums.outputs("size", "along"));
  const projections: Program[] = [];
  const iterations: Program[] = [];
  let latest: Vector | undefined;
  const bindIteration = (): Program => {
    const basis = { image: space.vector(residual.length), preimage: space.vector(residual.length) };
    const choose = { residual, latest: latest ?? residual, fresh: state.fresh, square };
    const body = [
      map("choose", { ...choose, first: !latest }, { result: precondition ? applied : direction }),
      expand,
      [...projections],
      measure,
      map(
        "update",
        { solution, residual, direction, applied, size, along, noise },
        { solution, residual, ...basis, square: { sum: square } },
      ),
      map("advance", { ...state, square, size, noise }, state),
    ];
    projections.push([
      dot(space, overlap, applied, basis.image),
      map("project", { direction, applied, ...basis, overlap }, { direction, applied }),
    ]);
    latest = basis.image;
    return space.loop(body, state.done, 1);
  };

  const iterate = async (limit: number): Promise<void> => {
    let [length, squareAtRestart] = [Math.min(restart, longest), 0];
    for (let count = 0, size = 0; count < limit && !interrupted?.(); count++) {
      iterations[size] ??= bindIteration();
      await space.run(iterations[size++]);
      if ((count + 1) % BATCH[space.backend] !== 0 && size < length) continue;
      await space.sync();
      if (state.done.get() !== 0) return;
      if (size < length) continue;
      if (squareAtRestart > 0 && square.get() > STAGNATION * squareAtRestart) length = Math.min(2 * length, longest);
      [size, squareAtRestart] = [0, square.get()];
    }
  };
  const begin = [
    assign(space, solution, 0),
    dot(space, square, residual, residual),
    map("begin", { square, reduction, enough, count: state.count }, state),
  ];
  return {
    program: (limit) => [begin, { kind: "host", run: () => iterate(limit) }],
    square,
    goal: state.goal,
    count: state.count,
  };
}
