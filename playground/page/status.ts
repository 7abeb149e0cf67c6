// What the page says about a solve: the status line, the figures and the plot.
import type { Method, Progress, SolveReport } from "proxgpu";
import { drawPlot } from "../drawing/plot.ts";
import { TOLERANCE } from "../solving/problem.ts";
import { element, setText } from "./elements.ts";

const METHOD_NAMES: Partial<Record<Method, string>> = {
  newton: "Newton",
  fista: "FISTA",
  primalDual: "Primal-dual",
  admm: "ADMM",
  proximalGradient: "Prox. gradient",
};

const boundText = (error: number): string => (Number.isFinite(error) ? error.toExponential(2) : "none yet");

function verdict({ status, error, precision, iterations }: SolveReport): string {
  const reached = Number.isFinite(error)
    ? `The control's relative error is at most ${boundText(error)}.`
    : "The control's error has no bound.";
  if (status === "converged" && error === 0) return "Converged, with no error left.";
  if (status === "converged") return `Converged. ${reached}`;
  if (status === "iterationLimit") return `Not converged after ${iterations} iterations. ${reached} Try Newton.`;
  if (status !== "stalled") return `Not converged: the solve ended as "${status}".`;
  const remedy = precision === "f32" ? "Raise alpha or choose the CPU in f64." : "Raise alpha.";
  return `Stalled: rounding in ${precision} keeps the tolerance out of reach. ${reached} ${remedy}`;
}

export function showStatus(state: string, text: string): void {
  element("status").dataset.state = state;
  setText("status", text);
}

export function showVerdict(report: SolveReport): void {
  showStatus(report.status, verdict(report));
}

export function showProgress(history: readonly Progress[]): void {
  drawPlot(element("plot"), history, TOLERANCE);
  const last = history.at(-1);
  setText("objective", last?.objective.toExponential(5) ?? "–");
  setText("error-bound", last ? boundText(last.error) : "–");
  setText("method-used", last ? `${METHOD_NAMES[last.method] ?? last.method}, ${last.precision}` : "–");
  setText("seconds", last ? `${last.seconds.toFixed(2)} s` : "–");
}
