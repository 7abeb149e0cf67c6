// A control that should take given values, and the choice of their weight from the noise (Clason and Do, 2018).
import type { FloatArray } from "../../../host/backend.ts";
import { InputError } from "../../../host/errors.ts";
import { product } from "../../../host/shape.ts";
import { multibangCost } from "../../functionals/multibang.ts";
import type { Field } from "../pde/description.ts";
import type { Equation } from "../pde/equation.ts";
import type { ControlProblem, ControlResult } from "./description.ts";
import type { ControlModel } from "./model.ts";

export interface Values {
  /** In rising order. */
  readonly levels: readonly number[];
  readonly weight: number;
}

/** The misfit may be this many times the noise level. */
const DISCREPANCY = 1.1;
const MAX_HALVINGS = 60;

export function valuesOf({ values, valueWeight }: ControlProblem, { rateUnit }: Equation): Values | undefined {
  if (!values) return undefined;
  const levels = values.toSorted((a, b) => a - b);
  const twice = levels.find((value, index) => value === levels[index + 1]);
  if (twice !== undefined) throw new InputError(`values: ${twice} is given twice`);
  // At a few times the squared norm of the solution operator, the penalty outweighs any misfit that the values can mend.
  return { levels, weight: valueWeight ?? 4 / rateUnit ** 2 };
}

/** Undoing the solver's scales can round a control off its value. */
export function snapToValues(control: FloatArray, levels: readonly number[]): void {
  const slack = control instanceof Float32Array ? 2 ** -21 : 2 ** -50;
  for (const level of levels) {
    const reach = slack * Math.abs(level);
    for (let index = 0; index < control.length; index++)
      if (Math.abs(control[index] - level) <= reach) control[index] = level;
  }
}

/** Among the nodes where the control can act. */
export function countUndecided(
  control: FloatArray,
  { actuation: { nodes, mask } }: ControlModel,
  { levels }: Values,
): number {
  const exact = new Set(levels.flatMap((level) => [level, Math.fround(level)]));
  let count = 0;
  for (let line = 0; line < nodes.lines; line++) {
    const [inside, start] = [mask?.line(line), nodes.offset(line)];
    for (let i = 0; i < nodes.xs.length; i++) if (inside?.[i] !== 0 && !exact.has(control[start + i])) count++;
  }
  return count;
}

/** Morozov's discrepancy principle: halves the weight until the misfit is no more than the noise explains. */
export async function byDiscrepancy(
  { equation }: ControlModel,
  { levels, weight: first }: Values,
  noiseLevel: number,
  solveAt: (weight: number, start?: Field) => Promise<ControlResult>,
): Promise<ControlResult> {
  const allowed = DISCREPANCY * noiseLevel;
  const costs = levels.map((level) => multibangCost(levels, level));
  const costRange = (Math.max(...costs) - Math.min(...costs)) * equation.volume * product(equation.nodes.fullShape);
  // The misfit is within √(2·gap) of the solution's, so even a stalled solve can show that the weight is too large.
  const tooLarge = ({ status, misfit, gap }: ControlResult): boolean =>
    status === "converged"
      ? misfit > allowed
      : status === "stalled" && misfit - Math.sqrt(2 * (gap ?? Number.NaN)) > allowed;
  let result = await solveAt(first);
  for (let halvings = 1; tooLarge(result); halvings++) {
    // No smaller weight lowers the squared misfit by more than twice the penalty's range and the gap.
    const least = result.misfit ** 2 - 2 * (first / 2 ** (halvings - 1)) * costRange - 2 * (result.gap ?? 0);
    if (least > allowed ** 2 || halvings > MAX_HALVINGS) {
      const note = `No valueWeight brings the misfit down to ${DISCREPANCY} times the noiseLevel: it is ${result.misfit.toPrecision(3)}. The noise is larger, or the model does not fit.`;
      return { ...result, status: "infeasible", notes: [...result.notes, note] };
    }
    result = await solveAt(first / 2 ** halvings, result.control);
  }
  return result;
}
