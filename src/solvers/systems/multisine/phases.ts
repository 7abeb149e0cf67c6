// The phases of a multisine with a low peak (Dirkx, Bosselaar and Oomen, 2022). The peak's square is smoothed to
// L = σ·ln Σ exp(y²/σ), and σ falls whenever a step gains little.
import { Cholesky } from "../../../base/dense/cholesky.ts";
import { ComplexMatrix } from "../../../base/dense/complex.ts";
import { addTo, inner, largestOver, norm } from "../../../base/lists.ts";
import { ConjugateDirections } from "../../conjugate-directions.ts";
import { backtrack } from "../../line-search.ts";
import type { Standing } from "../../steps.ts";
import type { Synthesis } from "./synthesis.ts";

export type PhaseMethod = "conjugateGradient" | "steepestDescent" | "levenbergMarquardt";

const SEARCH = { longest: 0.1, decrease: 1e-4, trials: 14 };
const SHRINK = 0.7;
/** Below this σ, f32 cannot tell the weights apart. */
const LEAST_IN_F32 = 5e-6;

/** `paths[q]` holds the lines that input q gives each signal at the phases 0. The phases are [input][line]. */
export function linesAt(paths: readonly ComplexMatrix[], phases: Float64Array): ComplexMatrix[] {
  return paths.map(({ rows, columns, re, im }, input) => {
    const turned = new ComplexMatrix(rows, columns);
    for (let k = 0; k < columns; k++) {
      const cos = Math.cos(phases[input * columns + k]);
      const sin = Math.sin(phases[input * columns + k]);
      for (let at = k; at < re.length; at += columns) {
        turned.re[at] = cos * re[at] - sin * im[at];
        turned.im[at] = cos * im[at] + sin * re[at];
      }
    }
    return turned;
  });
}

export const totalOf = ([first, ...others]: readonly ComplexMatrix[]): ComplexMatrix =>
  others.reduce((sum, lines) => sum.add(lines), first.copy());

export class PhaseSearch {
  smoothing = 1;
  best: { peak: number; phases: Float64Array };
  at!: { phases: Float64Array; lines: ComplexMatrix[]; peak: number; smooth: number };
  synthesis!: Synthesis;
  private readonly paths: readonly ComplexMatrix[];
  private damping = 1;

  /** The signals should be of about the size 1. */
  constructor(paths: readonly ComplexMatrix[], phases: Float64Array) {
    this.paths = paths;
    this.best = { peak: Number.POSITIVE_INFINITY, phases };
  }

  async evaluate(phases: Float64Array): Promise<PhaseSearch["at"]> {
    const lines = linesAt(this.paths, phases);
    await this.synthesis.load(totalOf(lines));
    const measured = await this.synthesis.measure(this.smoothing);
    if (measured.peak < this.best.peak) this.best = { peak: measured.peak, phases };
    return { phases, lines, ...measured };
  }

  /** ∂L/∂φ = 2·Σ Im(conj(line)·DFT(λy)), over the signals. */
  async gradient(): Promise<Float64Array> {
    const { rows, columns } = this.paths[0];
    const moments = await this.synthesis.moments(columns);
    const gradient = new Float64Array(this.at.phases.length);
    for (const [input, { re, im }] of this.at.lines.entries())
      for (let signal = 0, at = 0; signal < rows; signal++)
        for (let k = 0; k < columns; k++, at++)
          gradient[input * columns + k] +=
            2 * (re[at] * moments.im[at + signal + 1] - im[at] * moments.re[at + signal + 1]);
    return gradient;
  }

  /** The Gauss-Newton matrix: Σ Re(conj(a)·b·Q[u − v] − conj(a·b)·Q[u + v])/σ for the lines a at u and b at v, with Q = DFT(λy²). */
  async curvature(): Promise<(row: number, column: number) => number> {
    const { rows, columns } = this.paths[0];
    const [Q, { lines }] = [await this.synthesis.moments(2 * columns, true), this.at];
    return (row, column) => {
      const [u, v, a, b] = [
        row % columns,
        column % columns,
        lines[Math.floor(row / columns)],
        lines[Math.floor(column / columns)],
      ];
      let sum = 0;
      for (let signal = 0; signal < rows; signal++) {
        const [i, j, apart, joint] = [
          signal * columns + u,
          signal * columns + v,
          signal * Q.columns + Math.abs(u - v),
          signal * Q.columns + u + v + 2,
        ];
        const [rr, ii, ri, ir] = [a.re[i] * b.re[j], a.im[i] * b.im[j], a.re[i] * b.im[j], a.im[i] * b.re[j]];
        sum +=
          (rr + ii) * Q.re[apart] -
          (ri - ir) * Math.sign(u - v) * Q.im[apart] -
          (rr - ii) * Q.re[joint] -
          (ri + ir) * Q.im[joint];
      }
      return sum / this.smoothing;
    };
  }

  /** The objective is √L, which bounds the peak and never rises. */
  async *steps(method: PhaseMethod, tolerance: number, unit: number, inF32: boolean): AsyncGenerator<Standing> {
    const directions = new ConjugateDirections();
    this.at = await this.evaluate(this.at?.phases ?? this.best.phases);
    for (let gain = 1; ; ) {
      const gradient = await this.gradient();
      const { smooth, phases } = this.at;
      const error = Math.max(gain, this.smoothing);
      const ended = error <= tolerance ? "converged" : inF32 && this.smoothing < LEAST_IN_F32 ? "stalled" : undefined;
      yield {
        objective: unit * Math.sqrt(smooth),
        error,
        criterion: "change",
        stationarity: norm(gradient) / smooth,
        ended,
      };
      const next =
        method === "levenbergMarquardt"
          ? await this.dampedStep(gradient)
          : await this.searchAlong(gradient, method === "steepestDescent" ? gradient : directions.next(gradient));
      if (!next) directions.restart();
      gain = smooth - (next?.smooth ?? smooth);
      if (gain < tolerance) this.smoothing *= SHRINK;
      if (!next) this.at = await this.evaluate(phases);
      else this.at = gain < tolerance ? { ...next, ...(await this.synthesis.measure(this.smoothing)) } : next;
    }
  }

  /** The step is in radians of the phase that moves most. */
  private async searchAlong(gradient: Float64Array, direction: Float64Array): Promise<PhaseSearch["at"] | undefined> {
    const [{ phases, smooth }, rate] = [this.at, inner(gradient, direction)];
    return backtrack(SEARCH.longest / largestOver(direction), rate > 0 ? SEARCH.trials : 0, async (step) => {
      const trial = await this.evaluate(addTo(phases.slice(), -step, direction));
      return trial.smooth <= smooth - SEARCH.decrease * step * rate && trial;
    });
  }

  private async dampedStep(gradient: Float64Array): Promise<PhaseSearch["at"] | undefined> {
    const entry = await this.curvature();
    for (let count = 0; count < 8; count++, this.damping *= 10) {
      const factor = Cholesky.of(
        gradient.length,
        (row, column) => (row === column ? entry(row, row) * (1 + this.damping) + 1e-12 : entry(row, column)),
        1e-12,
      );
      const trial = await this.evaluate(addTo(this.at.phases.slice(), -1, factor.solve(gradient.slice())));
      if (!(trial.smooth < this.at.smooth)) continue;
      this.damping /= 10;
      return trial;
    }
    this.damping = 1;
    return undefined;
  }
}
