// Semismooth Newton on the prox equations, with full steps (Rust, 2017). G is singular wherever the picture is flat, so a
// shift δ is added to it.
import { constant, type Program, type Scalar, weightedSum } from "../../../host/backend.ts";
import { combine } from "../../base/vectors.ts";
import type { Stage } from "../driver.ts";
import type { Iteration } from "../iteration.ts";
import type { LinearSolve } from "../linear-system.ts";
import { minres } from "../minres.ts";
import type { Run } from "../run.ts";
import type { Group } from "./blocks.ts";
import { levenbergMarquardt } from "./levenberg-marquardt.ts";
import { ProxEquations } from "./prox-equations.ts";
import type { Restoration } from "./restoration.ts";
import { type Tensor, TensorSystem } from "./tensor-system.ts";

/** f32 cannot solve with a smaller shift. */
const LEAST_SHIFT = { f32: 1e-3, f64: 1e-7 };
/** The default shift is this times the residual's root mean square: a tenth of its norm on 400 pixels. */
const SHIFT_PER_RESIDUAL = 2;
const REDUCTION = { f32: 1e-4, f64: 1e-10 };
const LOOSE_REDUCTION = 1e-3;
const MOST_FUTILE = 8;
const RESCUE_BATCH = 50;
const MOST_RESCUE_BATCHES = 256;
const MAX_INNER_ITERATIONS = 20_000;
/** Full steps are not monotone. */
const PATIENCE = { f32: 40, f64: 300 };

interface Stepper {
  readonly step: Program;
  readonly inner: Pick<LinearSolve, "count">;
}

/** Eliminates Δv, which leaves an anisotropic diffusion equation for Δu. */
function reducedStep(equations: ProxEquations, shift: Scalar, reduction: number): Stepper {
  const { problem, gradient, residual, curvature, v } = equations;
  const { space, x } = problem;
  const diagonal = space.scalar();
  const system = new TensorSystem(problem, { shift: diagonal }, reduction);
  const [tensor, pushed] = [system.tensors.get(gradient) as Tensor, system.fluxes.get(gradient) ?? []];
  const step = [
    combine(space, diagonal, 1 + curvature, shift, 1, curvature),
    equations.map("reduce", { residual: residual.v, shift }, { ...tensor, pushed }),
    combine(space, system.rightSide, -(1 + curvature), residual.u, constant(1), gradient.backward(pushed).value),
    system.solve(MAX_INNER_ITERATIONS),
    equations.map(
      "recover",
      { dual: v, residual: residual.v, change: gradient.forward(system.step).value, shift },
      { result: v },
    ),
    combine(space, x, constant(1), x, constant(1), system.step),
    equations.evaluate,
  ];
  return { step, inner: system.inner };
}

/**
 * The rows are scaled by 1 + c and −H⁻¹, which makes G symmetric. With S = √H and Δv = S·z, its entries then stay of
 * the size 1: [c + (1 + c)·δ, ∇ᵀS; S·∇, H − (1 + δ)]·(Δu, z) = (−(1 + c)·F₁, S⁻¹F₂).
 */
function symmetricStep(equations: ProxEquations, shift: Scalar, reduction: number): Stepper {
  const { problem, gradient, residual, curvature } = equations;
  const { space } = problem;
  const [side, solution, direction, applied] = [0, 1, 2, 3].map(() => equations.joined());
  const [scaled, diagonal] = [gradient.field(), space.scalar()];
  const zero: Group = () => gradient.axes.map(() => constant(0));
  const plain = { second: zero, keep: constant(0), least: LEAST_SHIFT[space.precision], inverted: false };
  const apply = [
    equations.map("rooted", { ...plain, change: direction.v }, { result: scaled }),
    combine(space, applied.u, diagonal, direction.u, constant(1), gradient.backward(scaled).value),
    equations.map(
      "rooted",
      {
        ...plain,
        change: gradient.forward(direction.u).value,
        second: direction.v,
        keep: weightedSum([1, shift], [1, constant(1)]),
      },
      { result: applied.v },
    ),
  ];
  const inner = minres(space, {
    residual: side.whole,
    solution: solution.whole,
    direction: direction.whole,
    applied: applied.whole,
    apply,
    reduction,
    shift: constant(0),
    enough: constant(0),
  });
  const step = [
    combine(space, diagonal, 1 + curvature, shift, 1, curvature),
    combine(space, side.u, -(1 + curvature), residual.u, constant(0), constant(0)),
    equations.map("rooted", { ...plain, change: residual.v, inverted: true }, { result: side.v }),
    inner.program(MAX_INNER_ITERATIONS, true),
    equations.map("rooted", { ...plain, change: solution.v }, { result: scaled }),
    equations.move({ u: solution.u, v: scaled }, constant(1)),
  ];
  return { step, inner };
}

/**
 * Full steps converge only near the solution. With the default shift, a row of steps that gain nothing is therefore
 * followed by iterations of `fallback`, twice as many each time. Those converge from anywhere.
 */
export function proxNewton(
  problem: Restoration,
  method: "newton" | "symmetricNewton" | "levenbergMarquardt",
  fallback: Iteration,
  run: Run,
): Pick<Stage, "iteration" | "rule" | "stopping" | "patience"> {
  const { space, x } = problem;
  const { shift: fixed, stopping } = run.settings;
  const equations = new ProxEquations(problem);
  const shift = space.scalar();
  const reduction = fixed ? REDUCTION[space.precision] : LOOSE_REDUCTION;
  const { step, inner } =
    method === "levenbergMarquardt"
      ? levenbergMarquardt(equations, run)
      : (method === "newton" ? reducedStep : symmetricStep)(equations, shift, reduction);
  const start = [equations.begin, equations.evaluate];
  let [least, futile, batches] = [Number.POSITIVE_INFINITY, 0, 1];
  const rescue = async (last: Parameters<Iteration["advance"]>[1]): Promise<void> => {
    run.notes.add("Newton's method lost its way, and primal-dual iterations brought it back.");
    for (let batch = 0; batch < batches && !run.interrupted(); batch++)
      await space.run(fallback.advance(RESCUE_BATCH, last));
    [least, futile, batches] = [Number.POSITIVE_INFINITY, 0, Math.min(2 * batches, MOST_RESCUE_BATCHES)];
    await space.run(start);
  };
  return {
    stopping,
    patience: PATIENCE[space.precision],
    rule: stopping === "residual" ? { program: undefined, read: () => equations.norm } : undefined,
    iteration: {
      ...{ start, heavy: true, watched: true },
      advance(_, last) {
        const { norm } = equations;
        [least, futile] = norm < 0.9 * least ? [norm, 0] : [least, futile + 1];
        if (futile >= MOST_FUTILE && !fixed && method !== "levenbergMarquardt")
          return { kind: "host", run: () => rescue(last) };
        const wanted = (SHIFT_PER_RESIDUAL * norm) / Math.sqrt(x.length);
        shift.set(fixed ?? Math.min(Math.max(wanted, LEAST_SHIFT[space.precision]), 1));
        return step;
      },
      details: () => ({ innerIterations: inner.count.get() }),
    },
  };
}
