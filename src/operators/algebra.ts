// Simple operators on vectors that are already on a back end, and products of operators.
import { type Operand, type Program, upload, type Vector, type Workspace } from "../../host/backend.ts";
import { product } from "../../host/shape.ts";
import source from "../../shaders/maps/vectors.wgsl";
import { assign, multiply } from "../base/vectors.ts";
import { type Application, Operator } from "./operator.ts";

/** Multiplies entry by entry. `normBound` is the largest factor. */
export function diagonal(length: number, factors: Operand, normBound: number): Operator {
  return new Operator({
    inputLength: length,
    outputLength: length,
    normBound,
    roundoffs: 1,
    bind(space) {
      const apply: Application = (input, output) => multiply(space, output, input, factors);
      return { forward: apply, adjoint: apply };
    },
  });
}

/** Repeats an array at each of `levels` time levels. Its transpose sums them. */
export function repeatInTime(length: number, levels: number): Operator {
  return new Operator({
    inputLength: length,
    outputLength: length * levels,
    normBound: Math.sqrt(levels),
    roundoffs: levels / 2,
    bind(space) {
      // A recurrence without decay is a running sum.
      const runningSum = { rowRates: upload(space, [0]), columnRates: space.vector(length), inertia: 1 };
      const sums = space.vector(length * levels);
      const copyFirstLevel = (from: Vector, to: Vector): Program =>
        space.copy({
          from: { vector: from, shape: [from.length] },
          to: { vector: to, shape: [to.length] },
          extent: [length],
        });
      return {
        forward: (input, output) => [
          assign(space, output, 0),
          copyFirstLevel(input, output),
          space.recurrence({ ...runningSum, input: output, output, reverse: false }),
        ],
        adjoint: (input, output) => [
          space.recurrence({ ...runningSum, input, output: sums, reverse: true }),
          copyFirstLevel(sums, output),
        ],
      };
    },
  });
}

/** Applies the operators in the order given. At most one may be iterative. */
export function chain(stages: readonly Operator[]): Operator {
  if (stages.length === 1) return stages[0];
  const normBound = product(stages.map((stage) => stage.normBound));
  return new Operator({
    inputLength: stages[0].inputLength,
    outputLength: stages[stages.length - 1].outputLength,
    normBound,
    roundoffs: stages.reduce((sum, stage) => sum + stage.roundoffs, 0),
    residualGain: normBound * Math.max(...stages.map((stage) => stage.residualGain / stage.normBound || 0)),
    looseNorm: stages.some((stage) => stage.looseNorm),
    onlyF32: stages.some((stage) => stage.onlyF32),
    bind(space) {
      const bound = stages.map((stage) => ({ stage, ...stage.bind(space) }));
      const between = stages.slice(1).map((stage) => space.vector(stage.inputLength));
      const through = (direction: "forward" | "adjoint"): Application => {
        const [order, shared] = direction === "forward" ? [bound, between] : [bound.toReversed(), between.toReversed()];
        return (input, output, accuracy) => {
          let from = input;
          return order.map(({ stage, [direction]: apply }, index) => {
            const error = stage.residualGain > 0 ? accuracy?.error : undefined;
            // A solve that starts from the one before needs a vector of its own to keep it in.
            const to = index === shared.length ? output : error ? space.vector(shared[index].length) : shared[index];
            const later = product(order.slice(index + 1).map((next) => next.stage.normBound));
            const program = [apply(from, to, accuracy), error && multiply(space, error, error, later)];
            from = to;
            return program;
          });
        };
      };
      return { forward: through("forward"), adjoint: through("adjoint") };
    },
  });
}

/** The largest entry of top / bottom, for a positive `bottom`. */
export async function largestRatio(space: Workspace, top: Vector, bottom: Operand): Promise<number> {
  const max = space.scalar();
  await space.run(space.map({ source, entry: "quotient", parameters: { top, bottom }, outputs: { result: { max } } }));
  await space.sync();
  return max.get();
}

/**
 * The same operator with a sharper norm bound, for one whose matrix has no negative entry. By Collatz and Wielandt,
 * ‖K‖² ≤ max (KᵀK·q) / q for any positive q; two power steps give a good q.
 */
export async function withSharpNorm(space: Workspace, operator: Operator): Promise<Operator> {
  const { forward, adjoint } = operator.bind(space);
  const [probe, image, result] = [operator.inputLength, operator.outputLength, operator.inputLength].map((length) =>
    space.vector(length),
  );
  const [tolerance, factor] = [space.scalar(1e-4), space.scalar()];
  const square = [forward(probe, image, { tolerance }), adjoint(image, result, { tolerance })];
  // Lifting q off 0 keeps the ratio from magnifying the error of the solves.
  const next = space.map({
    source,
    entry: "combination",
    parameters: { a: factor, x: result, b: 0.02, y: 1 },
    outputs: { result: probe },
  });
  let sharp = operator.normBound;
  await space.run(assign(space, probe, 1));
  for (let step = 0; step < 3; step++) {
    await space.run(square);
    const [ratio, largest] = [await largestRatio(space, result, probe), await largestRatio(space, result, 1)];
    if (!(largest > 0)) return operator;
    sharp = Math.min(sharp, 1.01 * Math.sqrt(ratio));
    factor.set(1 / largest);
    await space.run(next);
  }
  // Rounding stays relative to the sizes of the factors.
  const roundoffs = (operator.roundoffs * operator.normBound) / sharp;
  return new Operator({ ...operator, normBound: sharp, roundoffs, adjointRoundoffs: undefined });
}
