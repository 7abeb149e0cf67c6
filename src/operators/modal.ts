// Poisson and heat solves in the sine basis. With Q the orthonormal sine transform, which is its own inverse, the
// solution operator is Q·R·Q. R treats each mode alone: it divides by the eigenvalue, or for heat runs backward Euler.
import { type Program, upload, type Vector, type Workspace } from "../../host/backend.ts";
import { InputError } from "../../host/errors.ts";
import { product } from "../../host/shape.ts";
import { Operator } from "./operator.ts";

/** inertia·(yₙ − yₙ₋₁) + A·yₙ = uₙ for n = 1…levels, with y₀ = 0. Poisson's equation has one level and no inertia. */
export interface ModalSystem {
  /** The eigenvalues of A, as `axisRates` gives them. */
  readonly rates: readonly Float64Array[];
  /** The part of each eigenvalue that is due to the reaction. */
  readonly reaction: number;
  readonly inertia: number;
  readonly levels: number;
}

/** Levels, then interior nodes per axis. */
export function shapeOf({ rates, levels }: ModalSystem): number[] {
  return [levels, ...rates.map((axis) => axis.length)];
}

/** All sums of one term per axis, in C order. */
function sumsOf(rates: readonly Float64Array[]): Float64Array {
  return rates.reduce(
    (sums, axis) =>
      new Float64Array(sums.length * axis.length).map(
        (_, k) => sums[Math.floor(k / axis.length)] + axis[k % axis.length],
      ),
    Float64Array.of(0),
  );
}

/** An upper bound on the norm of the matrix decayⁱ⁻ʲ (i ≥ j): a few power steps, then Collatz and Wielandt's ratio. */
export function decayNorm(decay: number, levels: number): number {
  let vector = new Float64Array(levels).fill(1);
  let ratio = 1;
  for (let round = 0; round < 12; round++) {
    const next = vector.slice();
    for (let n = 1; n < levels; n++) next[n] += decay * next[n - 1];
    for (let n = levels - 2; n >= 0; n--) next[n] += decay * next[n + 1];
    ratio = next.reduce((most, value, n) => Math.max(most, value / vector[n]), 0);
    vector = next.map((value) => value / ratio);
  }
  return Math.sqrt(ratio);
}

export interface ModalBounds {
  /** Of the solution operator. */
  readonly normBound: number;
  /** How many levels an impulse lasts. */
  readonly memory: number;
  /** The roundings that one transform is worth, and those that R adds. */
  readonly transformRoundoffs: number;
  readonly solveRoundoffs: number;
}

export function modalBounds(system: ModalSystem): ModalBounds {
  const { rates, reaction, inertia, levels } = system;
  const lowest = rates.reduce((sum, axis) => sum + axis[0], 0);
  if (inertia > 0 && inertia + lowest <= 0) {
    throw new InputError("reaction: is so negative that a backward Euler step breaks down; take more time steps");
  }
  const nearest = (best: number, rate: number): number => Math.min(best, Math.abs(rate));
  const pivot = inertia + lowest > 0 ? inertia + lowest : sumsOf(rates).reduce(nearest, Number.POSITIVE_INFINITY);
  // A negative reaction makes an eigenvalue a difference, which magnifies the rounding of its terms.
  const cancellation = (2 * Math.max(0, -reaction)) / pivot;
  const gain = decayNorm(inertia / pivot, levels);
  if (!(cancellation < 1e12))
    throw new InputError("reaction: cancels an eigenvalue of the diffusion, so the equation is singular");
  if (!(gain < 1e12)) throw new InputError("reaction: is so negative that the state grows by a factor above 1e12");
  return {
    normBound: gain / pivot,
    memory: gain,
    // The errors of a transform's stages add like noise; those of a recurrence can all have one sign.
    transformRoundoffs: 4 + 1.5 * Math.sqrt(Math.log2(product(shapeOf(system).slice(1)))),
    solveRoundoffs: gain * (0.5 + cancellation) - 0.5,
  };
}

/** output = Q·input at every level. May be in place. */
export function sineBasis(space: Workspace, system: ModalSystem, input: Vector, output: Vector): Program {
  const shape = shapeOf(system);
  return system.rates.map((_, index) =>
    space.transform({
      kind: "sine",
      input: index === 0 ? input : output,
      output,
      shape,
      axis: shape.length - 1 - index,
    }),
  );
}

/** Binds R, or with `reverse` its transpose. May be in place. */
function modalSolver(
  space: Workspace,
  { rates, inertia }: ModalSystem,
): (input: Vector, output: Vector, reverse: boolean) => Program {
  const rowRates = upload(space, sumsOf(rates.slice(0, -1)));
  const columnRates = upload(space, rates[rates.length - 1]);
  return (input, output, reverse) => space.recurrence({ input, output, rowRates, columnRates, inertia, reverse });
}

/** Q·R·Q, or R·Q where the state may stay in the sine basis, which halves the transforms. */
export function modalOperator(system: ModalSystem, stateBasis: "nodes" | "sines"): Operator {
  const length = product(shapeOf(system));
  const { normBound, transformRoundoffs, solveRoundoffs } = modalBounds(system);
  return new Operator({
    inputLength: length,
    outputLength: length,
    normBound,
    roundoffs: (stateBasis === "nodes" ? 2 : 1) * transformRoundoffs + solveRoundoffs,
    // The transpose transforms last, when R has already damped its input.
    adjointRoundoffs: stateBasis === "sines" ? { ofInput: solveRoundoffs, ofOutput: transformRoundoffs } : undefined,
    bind(space) {
      const solve = modalSolver(space, system);
      const transform = (input: Vector, output: Vector): Program => sineBasis(space, system, input, output);
      const between = (input: Vector, output: Vector, reverse: boolean): Program => [
        transform(input, output),
        solve(output, output, reverse),
        transform(output, output),
      ];
      if (stateBasis === "nodes") {
        return {
          forward: (input, output) => between(input, output, false),
          adjoint: (input, output) => between(input, output, true),
        };
      }
      return {
        forward: (input, output) => [transform(input, output), solve(output, output, false)],
        adjoint: (input, output) => [solve(input, output, true), transform(output, output)],
      };
    },
  });
}
