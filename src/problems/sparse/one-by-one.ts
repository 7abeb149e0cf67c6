// The methods that take one right side at a time. What they factorise is kept for the next.
import { withWorkspace } from "../../../host/backend.ts";
import { InputError } from "../../../host/errors.ts";
import { inner, norm } from "../../base/lists.ts";
import { squaredL2, sum } from "../../functionals/catalogue.ts";
import type { Functional } from "../../functionals/functional.ts";
import type { Operator } from "../../operators/operator.ts";
import { sparseMatrix, sparseOperator } from "../../operators/sparse-matrix.ts";
import { solveInRisingPrecision } from "../../solvers/hand-over.ts";
import { monotoneAttempt } from "../../solvers/sparse/monotone.ts";
import { AffineSet, ratioSteps } from "../../solvers/sparse/norm-ratio.ts";
import { leastMisfit, type RowSpace, rowSpaceOf, tightRowSpace } from "../../solvers/sparse/row-space.ts";
import type { Fit, Form, Setting } from "../../solvers/sparse/setting.ts";
import { dualAscent } from "../../solvers/sparse/smooth-dual.ts";
import { splittingAttempt } from "../../solvers/sparse/splitting.ts";
import { driveSteps } from "../../solvers/steps.ts";
import { solveByColumns } from "./by-columns.ts";
import { byWholeArrays, costsFunctional, settledFit, standingOf } from "./composite.ts";
import { costsOf, PENALTY_KINDS, type Shaping, type SparseMethod } from "./penalties.ts";

const DEFAULT_MARGIN = 4;
/** A start need not be exact. */
const START_TOLERANCE = 1e-3;

/** The isometry from a sequence, each entry times the root of how often it occurs, to its Hankel matrix. */
function hankelLift([rows, columns]: readonly number[]): { lift: Operator; roots: Float64Array } {
  const length = rows + columns - 1;
  const roots = new Float64Array(length).map((_, at) => Math.sqrt(Math.min(at + 1, length - at, rows, columns)));
  const matrix = sparseMatrix(rows * columns, length, (add) => {
    for (let row = 0; row < rows; row++)
      for (let column = 0; column < columns; column++)
        add(row * columns + column, row + column, 1 / roots[row + column]);
  });
  return { lift: sparseOperator(matrix), roots };
}

export class OneByOne {
  private readonly setting: Setting;
  private readonly model: Shaping;
  private readonly method: SparseMethod;
  private rowSpace?: RowSpace;
  private squares?: Float64Array;

  constructor(setting: Setting, model: Shaping, method: SparseMethod) {
    [this.setting, this.model, this.method] = [setting, model, method];
  }

  async solve(data: Float64Array, form: Form, start?: Float64Array): Promise<Fit> {
    const { setting, model, method } = this;
    if (model.penalty === "l1OverL2") return this.byRatio(data, start);
    if (method === "admm" || method === "epigraphAdmm") return this.bySplitting(data, form, start);
    if (method === "activeSet" || method === "monotone") return this.byMonotone(data, form.weight ?? 0, start);
    if (method === "dualAscent") {
      const bounds = new Float64Array(setting.width).map((_, at) => model.entryWeights?.[at] ?? 1);
      const least = await leastMisfit(setting, data, setting.run.tolerance * norm(data));
      return settledFit(setting, data, 0, least) ?? this.onHost(dualAscent(setting, data, model.smoothing, bounds));
    }
    const from = start ?? (method === "nonmonotone" ? await this.convexStart(data, form) : undefined);
    return byWholeArrays(setting, {
      data,
      form,
      method,
      alpha: model.alpha ?? 0,
      penalty: this.functional(form),
      start: from,
    });
  }

  private functional({ weight = 1 }: Form, model = this.model): Functional {
    const own = PENALTY_KINDS[model.penalty].functional?.(model, weight);
    return own ?? costsFunctional(costsOf(model, new Float64Array(this.setting.width).fill(1)), weight);
  }

  /** The solution with the L1 or the nuclear norm in place of the penalty. */
  private async convexStart(data: Float64Array, form: Form): Promise<Float64Array> {
    const { setting, model } = this;
    const fits: Fit[] = [];
    await setting.run.during({ tolerance: Math.max(START_TOLERANCE, setting.run.tolerance) }, async () => {
      if (model.penalty !== "schatten")
        await solveByColumns(setting, { ...model, penalty: "l1" }, "workingSet", [{ data, forms: [form], fits }]);
      else fits.push(await new OneByOne(setting, { ...model, penalty: "nuclear" }, "fista").solve(data, form));
    });
    return fits[0].x;
  }

  private async onHost(steps: AsyncIterable<Fit> | Iterable<Fit>): Promise<Fit> {
    const { engine, run } = this.setting;
    if (engine.backend !== "cpu") run.notes.add("This method works in f64, so it ran on the CPU.");
    let last!: Fit;
    async function* standings() {
      for await (last of steps) yield last.standing;
    }
    const { status } = await withWorkspace(engine.backendFor("f64"), "f64", (space) =>
      driveSteps(space, this.method, standings(), run),
    );
    return { ...last, standing: { ...last.standing, ended: status } };
  }

  private async byRatio(data: Float64Array, start?: Float64Array): Promise<Fit> {
    const { setting, model } = this;
    this.rowSpace ??= rowSpaceOf(await setting.allRows('the penalty "l1OverL2"'), true);
    const { basis = [], values, place } = this.rowSpace;
    const { center, rest } = place(data);
    const settled = settledFit(setting, data, 0, rest);
    if (settled) return settled;
    const set = new AffineSet(
      basis,
      center.map((value, at) => value / (typeof values === "number" ? values : values[at])),
    );
    const { convexity = DEFAULT_MARGIN, ...settings } = model.solver ?? {};
    const from = start ?? (await this.convexStart(data, { radius: 0 }));
    return this.onHost(ratioSteps(set, from, { ...settings, convexity, tolerance: setting.run.tolerance }));
  }

  private async byMonotone(data: Float64Array, weight: number, start?: Float64Array): Promise<Fit> {
    const { setting, model, method } = this;
    const { engine, run, dictionary, width } = setting;
    if (weight === 0) throw new InputError(`weight: must be above 0 for the method "${method}"`);
    this.squares ??= dictionary.norms?.map((length) => length ** 2);
    if (!this.squares) {
      this.squares = new Float64Array(width);
      for (let at = 0; at < width && !run.interrupted(); at++)
        this.squares[at] = norm((await setting.host.columns([at]))[0]) ** 2;
    }
    const { operator } = dictionary;
    const problem = {
      operator,
      data,
      squares: this.squares,
      weight,
      start,
      exponent: model.exponent,
      smoothing: model.smoothing || undefined,
    };
    const result = await solveInRisingPrecision(
      engine,
      run,
      (space) => monotoneAttempt(space, problem, run),
      !operator.onlyF32,
    );
    return { x: result.x, standing: standingOf(result) };
  }

  private async bySplitting(data: Float64Array, form: Form, start?: Float64Array): Promise<Fit> {
    const { setting, model, method } = this;
    const { engine, run, dictionary } = setting;
    const { lift, roots } = model.hankel ? hankelLift(model.shape) : {};
    const overRoots = (values: Float64Array, power = -1): Float64Array =>
      roots ? values.map((value, at) => value * roots[at] ** power) : values;
    const penalty = sum(this.functional(form), squaredL2({ weight: model.alpha ?? 0 }));
    if (lift && model.alpha) throw new InputError("alpha: does not go with hankel");
    this.rowSpace ??= lift ? undefined : await tightRowSpace(setting);
    const chosen = (model.solver?.method ?? "auto") !== "auto" || model.solver?.primalStep;
    if (!this.rowSpace && !setting.fitsDense && penalty.convex && !lift && !chosen)
      return byWholeArrays(setting, { data, form, penalty, start, alpha: 0, method: "primalDual" });
    this.rowSpace ??= rowSpaceOf(
      (await setting.allRows(`the method "${method}"`)).map((row) => overRoots(row)),
      form.radius === 0,
    );

    const { rowSpace } = this;
    const { center, rest } = rowSpace.place(data);
    const settled = settledFit(setting, data, form.radius ?? 0, form.radius === undefined ? 0 : rest);
    if (settled) return settled;
    const radius = form.radius && Math.sqrt(Math.max(form.radius ** 2 - rest ** 2, 0));
    // The first threshold is about the size of the entries, or of the singular values, that a gradient step gives.
    const gain =
      typeof rowSpace.values === "number"
        ? rowSpace.values
        : Math.sqrt(inner(rowSpace.values, rowSpace.values) / center.length);
    const spectral = model.penalty === "nuclear" || model.penalty === "schatten";
    const size = (3 * norm(center)) / gain / Math.sqrt(spectral ? Math.min(...model.shape) : setting.width);
    const step =
      model.solver?.primalStep ??
      (form.weight === undefined ? size ** (penalty.convex ? 1 : 2 - model.exponent) : gain ** -2);
    const problem = {
      ...{ data: { operator: dictionary.operator, rowSpace, center, radius }, restSquare: rest ** 2, penalty, lift },
      ...{ step, fixedStep: model.solver?.primalStep !== undefined, start: start && overRoots(start, 1) },
      epigraph:
        method === "epigraphAdmm" ? { exponent: model.exponent, shape: spectral ? model.shape : undefined } : undefined,
    };
    const result = await solveInRisingPrecision(
      engine,
      run,
      (space) => splittingAttempt(space, problem, run),
      !dictionary.operator.onlyF32,
    );
    const standing = standingOf(result);
    if (!roots) return { x: result.x, projected: form.radius === undefined ? undefined : result.y, standing };
    // The first row and the last column of a Hankel matrix hold its sequence.
    const columns = model.shape[1];
    return { x: roots.map((_, at) => result.y[at < columns ? at : (at - columns + 2) * columns - 1]), standing };
  }
}
