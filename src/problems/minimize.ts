// A problem that the user composes from functionals and an operator.
import * as z from "zod/mini";
import { download, type Vector, type Workspace } from "../../host/backend.ts";
import { InputError } from "../../host/errors.ts";
import { withEngine } from "../base/engine.ts";
import { checkedRange, checkVector, record, validate } from "../base/validation.ts";
import { Functional, functionalSchema, type Parameter } from "../functionals/functional.ts";
import { type Operator, operatorSchema } from "../operators/operator.ts";
import { BoundProblem, type StartKind } from "../solvers/composite.ts";
import { solveInRisingPrecision } from "../solvers/hand-over.ts";
import type { SolveReport } from "../solvers/result.ts";
import { Run } from "../solvers/run.ts";
import { type SolveOptions, type SolverSettings, settingKeys, solveOptionKeys } from "../solvers/settings.ts";
import { compositeAttempt, type Formulation } from "../solvers/solve.ts";

/** Minimise loss(operator·x) + penalty(x). */
export interface CompositeProblem {
  operator: Operator;
  loss: Functional;
  /** The default is none. */
  penalty?: Functional;
  solver?: SolverSettings;
}

export interface MinimizeOptions extends SolveOptions {
  /** Where to start; an earlier result will do. The default is zero. */
  start?: { readonly solution: ArrayLike<number>; readonly dual?: ArrayLike<number> };
}

export interface MinimizeResult extends SolveReport {
  readonly solution: Float32Array | Float64Array;
  /** At the optimum, a gradient of the loss at operator·solution. */
  readonly dual: Float32Array | Float64Array;
}

const problemSchema = record({
  operator: operatorSchema,
  loss: functionalSchema,
  penalty: z.optional(functionalSchema),
  solver: z.optional(record(settingKeys)),
});
const optionsSchema = record({
  ...solveOptionKeys,
  start: z.optional(z.object({ solution: z.unknown(), dual: z.optional(z.unknown()) }, { error: "must be an object" })),
});

/** Beyond this factor from 1, the sums of squares that measure an f32 solve can overflow or vanish. */
const F32_RANGE = 1e10;

function outsideF32(operator: Operator, functionals: readonly Functional[]): boolean {
  const magnitude = (parameter: Parameter = 0): number =>
    Math.max(...(typeof parameter === "number" ? [parameter] : checkedRange(parameter, "center")).map(Math.abs));
  const sizes = functionals.flatMap(({ form }) => [form.curvature, magnitude(form.center as Parameter | undefined)]);
  const data = magnitude(functionals[0].form.center as Parameter | undefined);
  sizes.push(operator.normBound, data * operator.normBound, data / operator.normBound);
  return sizes.some((size) => size > F32_RANGE || (size > 0 && size < 1 / F32_RANGE));
}

export async function minimize(problem: CompositeProblem, options: MinimizeOptions = {}): Promise<MinimizeResult> {
  const { operator, loss, penalty = new Functional({ curvature: 0 }), solver = {} } = validate(problemSchema, problem);
  validate(optionsSchema, options, "options");
  const { start } = options;
  if (start) checkVector(start.solution, operator.inputLength, "options.start.solution");
  if (start?.dual) checkVector(start.dual, operator.outputLength, "options.start.dual");
  if (outsideF32(operator, [loss, penalty])) {
    if (solver.precision === "f32" || (solver.precision !== "f64" && options.engine?.backend === "webgpu")) {
      throw new InputError(
        `solver.precision: f32 needs weights, centres and the operator's norm within ${F32_RANGE} of 1; rescale them, or ask for "f64" on the CPU`,
      );
    }
    solver.precision = "f64";
  }

  const run = new Run(solver, options);
  const formulate = (space: Workspace): Formulation<Pick<MinimizeResult, "solution" | "dual">> => {
    const bound = new BoundProblem(space, { operator, loss, penalty });
    const write = (vector: Vector, values: ArrayLike<number>): void =>
      space.write(vector, (target) => target.set(values));
    return {
      problem: bound,
      async start(): Promise<StartKind> {
        if (!start) return "cold";
        write(bound.x, start.solution);
        if (start.dual) write(bound.y, start.dual);
        return start.dual ? "both" : "primal";
      },
      finish: async () => ({ solution: await download(space, bound.x), dual: await download(space, bound.y) }),
    };
  };
  return withEngine(options.engine, (engine) =>
    solveInRisingPrecision(engine, run, (space) => compositeAttempt(formulate(space), run), !operator.onlyF32),
  );
}
