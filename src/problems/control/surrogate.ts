// A solve with a learned operator. Such an operator proves nothing, so the true one measures the control, or finishes it.
import type { Progress } from "../../solvers/result.ts";
import { Run } from "../../solvers/run.ts";
import type { SolveOptions } from "../../solvers/settings.ts";
import type { Field } from "../pde/description.ts";
import type { Model } from "../surrogate/model.ts";
import type { ControlResult } from "./description.ts";
import type { ControlModel } from "./model.ts";

export async function solveWithSurrogate(
  model: ControlModel & { readonly surrogate: Model },
  run: Run,
  { signal }: SolveOptions,
  start: Field | undefined,
  solve: (model: ControlModel, start: Field | undefined, run: Run) => Promise<ControlResult>,
): Promise<ControlResult> {
  const { refine = false, ...settings } = model.settings;
  // With the learned operator, the usual bound only tells how near the iteration is to its fixed point.
  const unproved = ({ gap: _, errorBound: _bound, criterion, ...progress }: Progress): Progress => ({
    ...progress,
    criterion: (settings.stopping ?? "auto") === "auto" ? "stationarity" : criterion,
  });
  const own = new Run(
    { ...settings, method: "primalDual" },
    { signal, onProgress: (progress) => run.record(unproved(progress)) },
    performance.now() - 1000 * run.seconds,
  );
  const learned = await solve({ ...model, settings: own.settings }, start, own);
  const { heldOutError } = model.surrogate;
  const fromSurrogate = { heldOutError, iterations: learned.iterations, refined: refine };
  const exact = { ...model, surrogate: undefined, settings: {} };
  const usable = learned.status === "diverged" ? undefined : learned.control;
  run.iterations = learned.iterations;
  if (refine) return run.during({}, async () => ({ ...(await solve(exact, usable, run)), fromSurrogate }));

  const checked = await solve(
    exact,
    usable,
    new Run({ method: "primalDual", maxIterations: 0, precision: settings.precision }, {}),
  );
  const { status, iterations, tolerance, method, backend } = learned;
  const { error, criterion } = run.history[run.history.length - 1];
  const bound =
    checked.criterion === "errorBound"
      ? `its relative error is at most ${checked.error.toExponential(1)}`
      : `its relative gap is ${checked.error.toExponential(1)}`;
  const notes = [
    ...run.notes,
    ...learned.notes,
    `The control comes from a surrogate. Measured with the true operator, ${bound}; solver.refine finishes from there.`,
  ];
  return {
    ...checked,
    status,
    iterations,
    tolerance,
    method,
    backend,
    error,
    criterion,
    fromSurrogate,
    notes,
    history: run.history,
    seconds: run.seconds,
  };
}
