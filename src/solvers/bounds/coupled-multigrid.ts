// Solves (1 + R·A⁻¹·D·A⁻¹·R)·Δ = r for diagonal R and D, at a cost that hardly depends on the size of R or on the grid.
//
// With p = A⁻¹·R·Δ and s = A⁻¹·D·p that is A·p + R²·s = R·r and A·s − D·p = 0. GMRES solves these, preconditioned by a
// V-cycle that relaxes p and s at a node together (Borzì and Schulz, 2009). That can fail where R is large and D is 0
// close by, which the coarse grids do not see.
import { constant, type Operand, type Program, partsOf, type Vector, type Workspace } from "../../../host/backend.ts";
import source from "../../../shaders/solvers/coupled_multigrid.wgsl";
import { assign, mapsOf } from "../../base/vectors.ts";
import { type GridLevel, placeHierarchy, placeNetwork, SMOOTHING_WEIGHTS } from "../../operators/multigrid.ts";
import type { Network } from "../../operators/network.ts";
import { gmres } from "../gmres.ts";
import type { LinearSystem, TrialSolve } from "../linear-system.ts";

export interface CoupledSystem {
  /** A is the network times `scale`. */
  readonly network: Network;
  readonly scale: number;
  readonly root: Vector;
  /** D is their product, and at most one over the curvature. */
  readonly slopes: Vector;
  readonly share: Operand;
  readonly curvature: number;
}

type Two = Readonly<Record<"p" | "s", Vector>>;
type Level = GridLevel & Readonly<Record<"weight" | "slope", Vector>>;

const MAX_ITERATIONS = 120;
const RESTART = 8;
/** Pairs of Jacobi steps before and after a correction. They are cheap beside GMRES, above all on the coarser grids. */
const SMOOTHING_PAIRS = { finest: 2, coarser: 3 };

const newTwo = (space: Workspace, length: number): Two => ({ p: space.vector(length), s: space.vector(length) });
const both = (work: (name: keyof Two) => Program): Program => [work("p"), work("s")];

function cycle(space: Workspace, [level, ...coarser]: readonly Level[], right: Two, solution: Two, depth = 0): Program {
  const { network, halved, weight, slope } = level;
  const map = mapsOf(space, source);
  const rest = newTwo(space, weight.length);
  const own = { weight, slope, inverse: network.inverseDiagonal };
  const uncoupled = both((name) =>
    space.network({ network, input: solution[name], output: rest[name], rightSide: right[name] }),
  );
  const relax = (damping: number): Program => [
    uncoupled,
    map("relax", { a: rest.p, b: rest.s, ...solution, ...own, damping }, solution),
  ];
  const [gentle, strong] = SMOOTHING_WEIGHTS;
  const extra = new Array(SMOOTHING_PAIRS[depth > 0 ? "coarser" : "finest"] - 1).fill([relax(gentle), relax(strong)]);
  const smooth = [
    map("firstStep", { a: right.p, b: right.s, ...own, damping: gentle }, solution),
    relax(strong),
    extra,
  ];
  if (coarser.length === 0) return smooth;

  const [coarseRight, correction] = [newTwo(space, coarser[0].weight.length), newTwo(space, coarser[0].weight.length)];
  const grids = { shape: network.shape, halved };
  return [
    smooth,
    [uncoupled, map("residuals", { a: rest.p, b: rest.s, ...solution, weight, slope }, rest)],
    both((name) => space.transfer({ ...grids, fine: rest[name], coarse: coarseRight[name], toCoarse: true })),
    cycle(space, coarser, coarseRight, correction, depth + 1),
    both((name) => space.transfer({ ...grids, fine: solution[name], coarse: correction[name], toCoarse: false })),
    [relax(strong), relax(gentle), extra],
  ];
}

/** Of `system` it uses the residual, the solution and the rule for stopping. */
export function coupledSolve(space: Workspace, system: LinearSystem, coupled: CoupledSystem): TrialSolve {
  const { network: hostNetwork, scale, root, slopes, share, curvature } = coupled;
  const { length } = root;
  const narrow = space.narrowed();
  const map = mapsOf(space, source);
  const levels = placeHierarchy(narrow, hostNetwork, scale).map((level) => ({
    ...level,
    weight: narrow.vector(level.network.leak.length),
    slope: narrow.vector(level.network.leak.length),
  }));
  const network = narrow === space ? levels[0].network : placeNetwork(space, hostNetwork, scale);
  const known = { root, curvature, least: Math.sqrt(curvature) };

  // GMRES sees both unknowns in one vector, and the kernels each in its own.
  const [residual, solution, direction, applied] = [0, 1, 2, 3].map(() => space.vector(2 * length));
  const halves = (vector: Vector): Two => {
    const [p, s] = partsOf(vector, 2);
    return { p, s };
  };
  const split = (on: Workspace, vector: Vector, into: Two): Program =>
    both((name) => assign(on, into[name], halves(vector)[name]));
  const [given, products, slope, unused] = [
    newTwo(space, length),
    newTwo(space, length),
    space.vector(length),
    space.vector(1),
  ];
  const timesA = both((name) => space.network({ network, input: given[name], output: products[name] }));

  const coarsen = levels.slice(1).map((coarse, depth) => {
    const grids = { shape: levels[depth].network.shape, halved: levels[depth].halved, toCoarse: true };
    return (["weight", "slope"] as const).map((name) =>
      narrow.transfer({ ...grids, fine: levels[depth][name], coarse: coarse[name] }),
    );
  });
  const prepare = [
    map("coefficients", { root, slopes, share }, halves(applied)),
    assign(space, slope, halves(applied).s),
    space.inF32(applied, unused, (on, from) => split(on, from, { p: levels[0].weight, s: levels[0].slope })),
    coarsen,
    map("rightSide", { residual: system.residual, ...known }, halves(residual)),
  ];
  const precondition = [
    map("unscaled", { a: halves(applied).p, b: halves(applied).s, ...known }, halves(applied)),
    space.inF32(applied, direction, (on, from, to) => {
      const [right, found] = [newTwo(on, length), newTwo(on, length)];
      return [
        split(on, from, right),
        cycle(on, levels, right, found),
        both((name) => assign(on, halves(to)[name], found[name])),
      ];
    }),
  ];
  const apply = [
    split(space, direction, given),
    timesA,
    map("applied", { a: products.p, b: products.s, ...given, slope, ...known }, halves(applied)),
  ];
  const inner = gmres(
    space,
    {
      residual,
      solution,
      direction,
      applied,
      apply,
      precondition,
      shift: constant(0),
      enough: system.enough,
      reduction: system.reduction,
    },
    { restart: RESTART },
  );

  const succeeded = space.scalar();
  const finish = [
    [split(space, solution, given), timesA],
    map("step", { residual: system.residual, a: products.p, root }, { result: system.solution }),
    map("met", { square: inner.square, goal: inner.goal }, { result: succeeded }),
  ];
  return { count: inner.count, succeeded, program: [prepare, inner.program(MAX_ITERATIONS), finish] };
}
