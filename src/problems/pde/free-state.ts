// The state that the source, the initial state and the sides' values bring about.
import { type FloatArray, UNIT_ROUNDOFF, type Workspace } from "../../../host/backend.ts";
import { iterativeSolver } from "../../solvers/iterative-inverse.ts";
import type { Equation } from "./equation.ts";
import { forEachValue, type Samples, timesWeights } from "./fields.ts";
import { copyField, type Loaded, load, normOf } from "./load.ts";
import { forEachOnSide } from "./sides.ts";
import type { StateSolver } from "./state-solver.ts";

/** In the state solver's basis. `error` bounds the root mean square of its error, in the user's units as `size` is. */
export interface FreeState extends Loaded {
  readonly error: number;
  /** The part of the error that more iterations would not remove. */
  readonly rounding: number;
  readonly iterations: number;
}

/**
 * Writes the right-hand side of the scaled equation, times `factor`. Returns the size of the state against which the
 * solve's rounding counts.
 */
export function fillRightSide(
  equation: Equation,
  { operator, memory }: Pick<StateSolver, "operator" | "memory">,
  into: FloatArray,
  given: number,
): number {
  const { source, initial, sides, shares, nodes, inertia, rateUnit } = equation;
  const factor = given / rateUnit;
  const weighted = (samples: Samples): Samples => (shares ? timesWeights(samples, shares) : samples);
  let size = source ? (copyField(weighted(source), nodes, into, factor) * operator.normBound) / rateUnit : 0;
  if (!source) into.fill(0);
  if (initial) {
    // The initial state enters the first backward Euler step as the source inertia·y₀, and lasts for `memory` levels.
    const first = new Float64Array(nodes.levelLength);
    const rms = copyField(weighted(initial), nodes.withoutTime(), first, factor * inertia);
    for (let i = 0; i < first.length; i++) into[i] += first[i];
    size += rms * Math.sqrt(memory / nodes.levels) * Math.max(1, memory / nodes.levels);
  }

  let squares = 0;
  const allNodes = nodes.withBoundary();
  for (const { values, nodes: sideNodes } of sides) {
    for (let level = 0; values && level < nodes.levels; level++) {
      forEachOnSide(sideNodes, values, allNodes, level, (node, value) => {
        into[level * nodes.levelLength + node.unknown] += factor * node.factor * value;
        squares += (node.factor * value) ** 2;
      });
    }
  }
  // A side's values are huge as a source. Their rounding is noise, of which the solve keeps only the few low modes.
  const keptShare = Math.min(1, 8 / Math.sqrt(nodes.levelLength));
  return size + (Math.sqrt(squares / nodes.length) * operator.normBound * keptShare) / rateUnit;
}

/** Undefined if it is zero. An iterative solve goes on until its error is `tolerance` times the state, or rounding. */
export async function freeState(
  space: Workspace,
  equation: Equation,
  solver: StateSolver,
  tolerance = 0,
  interrupted?: () => boolean,
): Promise<FreeState | undefined> {
  const { source, initial, sides, nodes } = equation;
  if (!source && !initial && !sides.some(({ values }) => values)) return undefined;
  const {
    vector: rightSide,
    unit,
    size: roundedSize,
  } = load(space, nodes.length, (into, factor) => fillRightSide(equation, solver, into, factor));
  const toRms = unit / Math.sqrt(nodes.length);
  const roundingAt = (size: number): number =>
    (solver.operator.roundoffs + 2) * UNIT_ROUNDOFF[space.precision] * Math.max(size, roundedSize);

  if (!solver.system) {
    await space.run(solver.operator.bind(space).forward(rightSide, rightSide));
    const size = (await normOf(space, rightSide)) * toRms;
    return { vector: rightSide, unit, size, error: roundingAt(size), rounding: roundingAt(size), iterations: 0 };
  }

  const vector = space.vector(nodes.length);
  const accuracy = { tolerance: space.scalar(), error: space.scalar() };
  const { solve, count } = iterativeSolver(space, solver.system);
  const program = solve(rightSide, vector, false, accuracy);
  const gain = solver.operator.residualGain * (await normOf(space, rightSide)) * toRms;
  const countBefore = count.get();
  // The state's size is known only after a solve, so a first one may have to be followed by a tighter one.
  let size = roundedSize / 3;
  for (let round = 0; ; round++) {
    const wantedAt = (): number => Math.max(0.8 * tolerance * size, 0.2 * roundingAt(size));
    accuracy.tolerance.set(Math.min(1e-2, wantedAt() / (1.1 * gain) || 0));
    await space.run(program, interrupted);
    size = (await normOf(space, vector)) * toRms;
    const leftOver = accuracy.error.get() * toRms;
    if (leftOver <= wantedAt() || round === 2)
      return {
        vector,
        unit,
        size,
        error: leftOver + roundingAt(size),
        rounding: roundingAt(size),
        iterations: count.get() - countBefore,
      };
  }
}

/** Writes the values of the Dirichlet sides into a user's array of the state, with the control where it acts on them. */
export function writeFixedValues({ sides, nodes }: Equation, state: FloatArray, control?: FloatArray): void {
  const allNodes = nodes.withBoundary();
  for (const side of sides.filter(({ type }) => type === "dirichlet")) {
    const values = side.values ?? { name: side.name, line: () => allNodes.xs.map(() => 0) };
    for (let level = 0; level < nodes.levels; level++) {
      forEachOnSide(side.nodes, values, allNodes, level, ({ node }, value) => {
        const at = level * allNodes.levelLength + node;
        state[at] = value + (side.control && control ? control[at] : 0);
      });
    }
  }
}

/** Reads all that `freeState` would, to find a value that is not finite. */
export function checkGivenValues({ source, initial, sides, nodes }: Equation): void {
  if (source) forEachValue(source, nodes, Number.isFinite);
  if (initial) forEachValue(initial, nodes.withoutTime(), Number.isFinite);
  for (const { values, nodes: sideNodes } of sides) {
    for (let level = 0; values && level < nodes.levels; level++)
      forEachOnSide(sideNodes, values, nodes.withBoundary(), level, () => undefined);
  }
}
