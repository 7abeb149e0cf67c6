// ADMM between a penalty and the data:  x = prox of the penalty at y − u,  y = prox of the data at x + u,  u += x − y.
// So x is sparse, and y fits the data. In the variant of Sleem, Ashour, Aybat and Lagoa (2024), the first step projects onto
// the epigraph of |x|^p.
import {
  download,
  type Program,
  UNIT_ROUNDOFF,
  type Vector,
  type Workspace,
  weightedSum,
} from "../../../host/backend.ts";
import source from "../../../shaders/sparse/splitting.wgsl";
import { assign, mapsOf, multiply } from "../../base/vectors.ts";
import type { Functional } from "../../functionals/functional.ts";
import { bindProximal, bindValue } from "../../functionals/joint/proximal.ts";
import { SpectralFrame } from "../../functionals/joint/spectral.ts";
import type { Operator } from "../../operators/operator.ts";
import { drive } from "../driver.ts";
import { ratio } from "../gap-bounds.ts";
import type { Attempt } from "../hand-over.ts";
import { repeated } from "../iteration.ts";
import { type Measurement, Sums } from "../measurement.ts";
import type { Run } from "../run.ts";
import { bindDataStep, type DataTerm } from "./data-step.ts";

export interface Splitting {
  readonly data: DataTerm;
  /** The squared misfit outside the row space. */
  readonly restSquare: number;
  readonly penalty: Functional;
  /** An isometry from the unknowns of the data term to those of the penalty. */
  readonly lift?: Operator;
  /** Asks for the epigraph of this power, of the singular values if there is a shape. */
  readonly epigraph?: { readonly exponent: number; readonly shape?: readonly number[] };
  readonly start?: Float64Array;
  /** The first step, and whether it stays. */
  readonly step: number;
  readonly fixedStep: boolean;
}

/** A convex problem's step changes when the residuals differ by this factor, and only so often. */
const BALANCE = { factor: 3, changes: 40 };
/** Otherwise it shrinks by this factor for as long as x and y keep apart, or have come no nearer in so many iterations. */
const [SHRINK, PATIENCE] = [0.95, 30];

export function splittingAttempt(
  space: Workspace,
  problem: Splitting,
  run: Run,
): Attempt<Record<"x" | "y", Float64Array>> {
  const { data, penalty, lift, epigraph, start, fixedStep } = problem;
  const map = mapsOf(space, source);
  const length = lift?.outputLength ?? data.operator.inputLength;
  const [x, y, scaled, input, next] = [0, 1, 2, 3, 4].map(() => space.vector(length));
  const [step, rescale] = [space.scalar(problem.step), space.scalar(1)];
  const sums = new Sums(space, ["apart", "moved", "square", "dualSquare", "pairing", "value", "misfit", "dualNorm"]);
  const { value, misfit, dualNorm } = sums.scalars;
  const carried = [x, y, scaled];

  const bindEpigraph = ({ exponent, shape }: NonNullable<Splitting["epigraph"]>): Program => {
    const count = shape ? Math.min(...shape) : length;
    const [top, ahead, heightDual] = [0, 1, 2].map(() => space.vector(count));
    carried.push(ahead, heightDual);
    const project = (from: Vector, to: Vector): Program => [
      map("epigraph", { x: from, top: ahead, exponent }, { x: to, top }),
      map("heights", { top, scaled: heightDual, step }, { scaled: heightDual, ahead }),
    ];
    if (!shape) return project(input, x);
    const [frame, values] = [new SpectralFrame(space, shape[0], false), space.vector(count)];
    return [frame.split(input, values), project(values, values), frame.join(values, x)];
  };
  const prox = epigraph ? undefined : bindProximal(penalty, { space, input, step, output: x, role: "penalty" });
  const dataStep = bindDataStep(space, data);
  const lifted = lift && {
    ...lift.bind(space),
    before: space.vector(lift.inputLength),
    after: space.vector(lift.inputLength),
  };
  const body = [
    [assign(space, input, weightedSum([1, y], [-1, scaled])), epigraph ? bindEpigraph(epigraph) : prox?.apply],
    assign(space, input, weightedSum([1, x], [1, scaled])),
    lifted
      ? [
          lifted.adjoint(input, lifted.before),
          dataStep.apply(lifted.before, step, lifted.after),
          lifted.forward(lifted.after, next),
        ]
      : dataStep.apply(input, step, next),
    map(
      "update",
      { x, y, next, scaled },
      { y, scaled, ...sums.outputs("apart", "moved", "square", "dualSquare", "pairing") },
    ),
  ];

  // The multiplier is normal to the data's set at y. For a norm, it therefore gives a lower bound once it is scaled.
  const dualNormOf = data.radius === undefined || penalty.form.curvature > 0 ? undefined : penalty.form.joint?.dualNorm;
  const program = [
    dualNormOf
      ? [bindValue(space, penalty, y, value), dualNormOf(space, scaled, dualNorm)]
      : (prox?.measure(value) ?? bindValue(space, penalty, x, value)),
    data.radius === undefined ? dataStep.misfitSquare(lifted?.after ?? y, misfit) : undefined,
  ];
  let [apart, moved, changes, begun] = [0, 0, 0, false];
  const read = (): Measurement => {
    const sum = sums.read();
    const [primalNorm, size] = [Math.sqrt(sum.square), Math.sqrt(sum.dualSquare)];
    const objective = sum.value + (data.radius === undefined ? (sum.misfit + problem.restSquare) / 2 : 0);
    [apart, moved] = [ratio(Math.sqrt(sum.apart), primalNorm), ratio(Math.sqrt(sum.moved), size)];
    const stationarity = begun ? Math.max(apart, moved) : Number.POSITIVE_INFINITY;
    const gap = dualNormOf && begun ? Math.max(objective - ratio(sum.pairing, sum.dualNorm), 0) : undefined;
    const left = gap === undefined ? stationarity : Math.max(ratio(gap, objective), apart);
    const floor =
      2 * UNIT_ROUNDOFF[space.precision] * (gap === undefined && size > 0 ? Math.max(1, primalNorm / size) : 2);
    return {
      ...{ objective, gap, stationarity, criterion: dualNormOf ? "gap" : "stationarity", error: left + floor, floor },
      ...{ aboveFloor: left / floor, merit: left, infeasible: false, primalNorm, dualNorm: size, harmlessTolerance: 0 },
      counts: { step: step.get() },
    };
  };
  let [least, idle] = [Number.POSITIVE_INFINITY, 0];
  const applyRescale = multiply(space, scaled, scaled, rescale);
  const advance = (count: number): Program => {
    const lopsided = Math.sqrt(moved / apart);
    [least, idle] = apart < 0.9 * least && begun ? [apart, 0] : [least, apart < run.tolerance ? 0 : idle + 1];
    let factor = 1;
    if (!fixedStep && begun && !penalty.convex) factor = apart > moved || idle > PATIENCE ? SHRINK : 1;
    else if (
      !fixedStep &&
      begun &&
      Math.abs(Math.log(lopsided)) > Math.log(BALANCE.factor) / 2 &&
      changes++ < BALANCE.changes
    )
      factor = Math.min(Math.max(lopsided, 0.2), 5);
    begun = true;
    rescale.set(factor);
    step.set(step.get() * factor);
    return [applyRescale, repeated(body, count)];
  };

  return {
    carried: carried.map((vector) => ({ vector, unit: 1 })),
    solve(resumed) {
      if (resumed) step.set(run.history.at(-1)?.step ?? problem.step);
      else if (start) space.write(lifted?.after ?? y, (into) => into.set(start));
      const first = start && !resumed ? [lifted?.forward(lifted.after, y), assign(space, x, y)] : undefined;
      const iteration = { start: first, advance, watched: !fixedStep && !penalty.convex, leastBatch: 4 };
      const method = epigraph ? "epigraphAdmm" : "admm";
      return drive(
        {
          problem: { space, objectiveUnit: 1, entries: length },
          method,
          iteration,
          meter: { program, read },
          tolerance: run.tolerance,
        },
        run,
      );
    },
    finish: async () => ({
      x: Float64Array.from(await download(space, x)),
      y: Float64Array.from(await download(space, y)),
    }),
  };
}
