// The inverse of a symmetric positive definite operator, by conjugate gradients. It is as accurate as a solver asks.
import { constant, type Destination, type Operand, type Program, UNIT_ROUNDOFF } from "../../host/backend.ts";
import source from "../../shaders/solvers/iterative_inverse.wgsl";
import { combine } from "../base/vectors.ts";
import { type Application, Operator } from "../operators/operator.ts";
import { conjugateGradients } from "./conjugate-gradients.ts";

/** `normBound` is one over the least eigenvalue of `matrix`. */
export function iterativeInverse(matrix: Operator, normBound: number): Operator {
  const length = matrix.inputLength;
  return new Operator({
    inputLength: length,
    outputLength: length,
    normBound,
    roundoffs: matrix.roundoffs,
    bind(space) {
      const map = (entry: string, parameters: Record<string, Operand>, outputs: Record<string, Destination>): Program =>
        space.map({ source, entry, parameters, outputs });
      const { forward } = matrix.bind(space);
      const [residual, solution, direction, applied] = Array.from({ length: 4 }, () => space.vector(length));
      const [tolerance, overlap, energy, square, enough] = Array.from({ length: 5 }, () => space.scalar());
      const least = constant(4 * UNIT_ROUNDOFF[space.precision]);
      // The classical bound is ½·√condition·ln(2/reduction) steps.
      const limit = Math.ceil(50 + 25 * Math.sqrt(matrix.normBound * normBound));
      const system = { residual, solution, direction, applied, apply: forward(direction, applied) };
      const correction = conjugateGradients(space, {
        ...system,
        shift: constant(0),
        reduction: constant(0),
        enough,
      }).program(limit);

      const solve: Application = (input, guess, error) => [
        forward(guess, applied),
        map(
          "fit",
          { input, guess, applied },
          { overlap: { sum: overlap }, energy: { sum: energy }, square: { sum: square } },
        ),
        map("begin", { input, guess, applied, overlap, energy }, { guess, residual }),
        map("goal", { square, tolerance, least }, { result: enough }),
        correction,
        combine(space, guess, constant(1), guess, constant(1), solution),
        // The residual that CG carries along drifts from the true one, so the bound computes it afresh.
        error && [
          forward(guess, applied),
          map("missed", { input, applied }, { result: { sum: square } }),
          map("errorBound", { square, normBound }, { result: error }),
        ],
      ];
      return { forward: solve, adjoint: solve, tolerance };
    },
  });
}
