// The map from the right-hand side of an equation to its state, on a back end.
import { type Program, upload, type Vector, type Workspace } from "../../../host/backend.ts";
import { InputError } from "../../../host/errors.ts";
import { largestRatio } from "../../operators/algebra.ts";
import { stencilOperator } from "../../operators/diffusion.ts";
import { decayNorm, modalBounds, modalOperator, sineBasis } from "../../operators/modal.ts";
import { type GridLevel, placeHierarchy, placeNetwork, vCycle } from "../../operators/multigrid.ts";
import type { Operator } from "../../operators/operator.ts";
import {
  type IterativeSystem,
  iterativeInverse,
  iterativeSolver,
  type Matrix,
} from "../../solvers/iterative-inverse.ts";
import type { Equation, PlainBox } from "./equation.ts";
import type { FiniteVolumes } from "./finite-volumes.ts";

export interface StateSolver {
  /** For the equation divided by its `rateUnit`. */
  readonly operator: Operator;
  /** Set if the operator solves iteratively. If it does not, it may be applied in place. */
  readonly system?: IterativeSystem;
  /** How many levels an impulse lasts. */
  readonly memory: number;
  /** Takes a vector from the nodes to the basis of the operator's states, or back. */
  changeBasis(space: Workspace, vector: Vector): Program;
}

/** The roundings that a conjugate gradient solve is worth, with room to spare. */
const ITERATIVE_ROUNDOFFS = 12;
const MAX_MULTIGRID_ITERATIONS = 500;

function iterative(system: IterativeSystem, memory: number): StateSolver {
  return { operator: iterativeInverse(system), system, memory, changeBasis: () => undefined };
}

/** Plain conjugate gradients on the stencil, for the inexact methods. */
function byStencil({ nodes, rateUnit }: Equation, { diffusion, reaction, system }: PlainBox): StateSolver {
  if (nodes.time || reaction < 0)
    throw new InputError('solver.inexact: on a plain box it needs the equation "poisson" and a reaction of 0 or more');
  const matrix = stencilOperator(nodes.mesh, diffusion / rateUnit, reaction / rateUnit);
  const { normBound } = modalBounds(system);
  // The classical bound is ½·√condition·ln(2/reduction) steps.
  const maxIterations = Math.ceil(50 + 25 * Math.sqrt(matrix.normBound * normBound));
  const apply: Matrix["apply"] = (space, input, output) => matrix.bind(space).forward(input, output);
  return iterative(
    { matrix: { length: nodes.length, maxIterations, apply }, normBound, roundoffs: Math.sqrt(maxIterations) },
    1,
  );
}

/** Conjugate gradients on the stencil, with its exact inverse to precondition them, for a matrix that is to be changed. */
function byPreconditionedStencil(
  space: Workspace,
  { nodes, rateUnit }: Equation,
  { diffusion, reaction, system }: PlainBox,
): StateSolver {
  const { inertia, levels, rates } = system;
  const stencil = stencilOperator(nodes.mesh, diffusion / rateUnit, reaction / rateUnit + inertia);
  const inverse = modalOperator(
    {
      ...system,
      rates: rates.with(
        0,
        rates[0].map((rate) => rate + inertia),
      ),
      inertia: 0,
      levels: 1,
    },
    "nodes",
  );
  const matrix: Matrix = {
    length: nodes.levelLength,
    maxIterations: MAX_MULTIGRID_ITERATIONS,
    apply: (on, input, output) => stencil.bind(on).forward(input, output),
    precondition: (on, input, output) => inverse.bind(on).forward(input, output),
  };
  const { normBound, memory } = modalBounds(system);
  const time = nodes.time && { levels, carry: upload(space, new Float64Array(nodes.levelLength).fill(inertia)) };
  return iterative({ matrix, time, normBound, roundoffs: ITERATIVE_ROUNDOFFS + 2 * memory }, memory);
}

/** With a V-cycle: the network over `rateUnit` plus `shift` times each node's share. */
export function multigridMatrix(
  space: Workspace,
  { network, shares }: FiniteVolumes,
  rateUnit: number,
  shift: number,
): Matrix & { readonly hierarchy: readonly GridLevel[] } {
  const bulk = shift === 0 ? network.bulk : network.bulk.map((value, node) => value + shift * rateUnit * shares[node]);
  // A preconditioner need not be exact, and in f32 it moves half the bytes.
  const hierarchy = placeHierarchy(space.narrowed(), { ...network, bulk }, 1 / rateUnit);
  const finest =
    space.precision === "f32" ? hierarchy[0].network : placeNetwork(space, { ...network, bulk }, 1 / rateUnit);
  return {
    hierarchy,
    length: shares.length,
    maxIterations: MAX_MULTIGRID_ITERATIONS,
    apply: (on, input, output) => on.network({ network: finest, input, output }),
    precondition: (on, input, output) =>
      on.inF32(input, output, (narrow, from, to) => vCycle(narrow, hierarchy, from, to)),
  };
}

/** The inverse has no negative entry, so the largest state under a unit source bounds its norm. */
export async function inverseNormBound(space: Workspace, matrix: Matrix, shares: Float64Array): Promise<number> {
  const state = space.vector(matrix.length);
  await space.run(
    iterativeSolver(space, { matrix, normBound: 1 }).solve(upload(space, shares), state, false, {
      tolerance: space.scalar(1e-2),
    }),
  );
  return 1.05 * (await largestRatio(space, state, 1));
}

export function leastShareOf(shares: Float64Array): number {
  let least = 1;
  for (let node = 0; node < shares.length; node++) if (shares[node] > 0 && shares[node] < least) least = shares[node];
  return least;
}

async function byMultigrid(
  space: Workspace,
  { nodes, inertia: physical, rateUnit }: Equation,
  volumes: FiniteVolumes,
): Promise<StateSolver> {
  const { shares } = volumes;
  const { levels, time } = nodes;
  const inertia = physical / rateUnit;
  const matrix = multigridMatrix(space, volumes, rateUnit, inertia);
  // The bounds below are in the norm weighted by the shares.
  const leastShare = leastShareOf(shares);
  if (!time)
    return iterative(
      {
        matrix,
        normBound: (await inverseNormBound(space, matrix, shares)) / leastShare,
        roundoffs: ITERATIVE_ROUNDOFFS,
      },
      1,
    );

  // A shift of one over the end time makes even an insulated domain's matrix invertible.
  const shift = inertia / levels;
  const slowestRate = Math.max(
    0,
    1 / (await inverseNormBound(space, multigridMatrix(space, volumes, rateUnit, shift), shares)) - shift,
  );
  const memory = decayNorm(inertia / (inertia + slowestRate), levels);
  const carry = upload(
    space,
    shares.map((share) => share * inertia),
  );
  const normBound = memory / (inertia + slowestRate) / leastShare;
  return iterative({ matrix, time: { levels, carry }, normBound, roundoffs: ITERATIVE_ROUNDOFFS + 2 * memory }, memory);
}

/** `wanted` matters only on a plain box: whether states may stay in the sine basis, or must be solved for by the stencil. */
export async function stateSolver(
  space: Workspace,
  equation: Equation,
  wanted: "sines" | "nodes" | "stencil" | "preconditionedStencil",
): Promise<StateSolver> {
  const { box, volumes } = equation;
  if (!box) return byMultigrid(space, equation, volumes as FiniteVolumes);
  if (wanted === "stencil") return byStencil(equation, box);
  if (wanted === "preconditionedStencil") return byPreconditionedStencil(space, equation, box);
  return {
    operator: modalOperator(box.system, wanted),
    memory: modalBounds(box.system).memory,
    changeBasis: (on, vector) => (wanted === "sines" ? sineBasis(on, box.system, vector, vector) : undefined),
  };
}
