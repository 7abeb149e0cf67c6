// MINRES (Paige and Saunders, 1975), for a symmetric system that need not be definite. It takes no preconditioner.
import type { Workspace } from "../../host/backend.ts";
import source from "../../shaders/solvers/minres.wgsl";
import { assign, dot, mapsOf } from "../base/vectors.ts";
import type { LinearSolve, LinearSystem } from "./linear-system.ts";
import { Sums } from "./measurement.ts";

const STATE = ["beta", "eta", "cosine", "sine", "oldCosine", "oldSine", "square", "goal", "done", "count"] as const;

export function minres(space: Workspace, system: LinearSystem): LinearSolve {
  // The right-hand side is spent once it is the first Lanczos vector, and its place keeps the one before the current.
  const { residual: before, solution, direction, applied, shift, reduction, enough } = system;
  const map = mapsOf(space, source);
  const state = new Sums(space, STATE).scalars;
  const weights = new Sums(space, ["own", "ofSearch", "ofOldSearch", "length"]).scalars;
  const [alpha, nextSquare] = [space.scalar(), space.scalar()];
  const [search, oldSearch] = [space.vector(solution.length), space.vector(solution.length)];
  const { square, beta, eta, count, done } = state;

  const begin = [
    dot(space, square, before, before),
    map("begin", { square, reduction, enough, count }, state),
    map("turn", { direction: 0, next: before, size: eta }, { direction, before }),
    [solution, search, oldSearch].map((vector) => assign(space, vector, 0)),
  ];
  const step = [
    system.apply,
    map("diagonal", { direction, applied, shift }, { result: { sum: alpha } }),
    map("lanczos", { direction, before, applied, shift, alpha, beta }, { next: applied, square: { sum: nextSquare } }),
    map("weigh", { ...state, alpha, nextSquare }, weights),
    map("rotate", { ...state, alpha, nextSquare }, state),
    map("update", { solution, direction, search, oldSearch, ...weights }, { solution, search, oldSearch }),
    map("turn", { direction, next: applied, size: beta }, { direction, before }),
  ];
  return { program: (limit, optional) => [begin, space.loop(step, done, limit, optional)], square, count };
}
