// Where and when the misfit counts. A target over all times and one at the end merge into one, with a weight per node.
import { InputError } from "../../../host/errors.ts";
import type { Equation } from "../pde/equation.ts";
import { type Samples, sampleField, sampleMask, timesWeights, zipSamples } from "../pde/fields.ts";
import type { ControlProblem } from "./description.ts";

export interface Observation {
  /** Nonzero where the state counts. Undefined for everywhere. */
  readonly mask?: Samples;
  /** The root of a node's weight in the misfit, over the cell volume and the time step. Undefined for 1. */
  readonly scale?: Samples;
  /** The weights of the target at every level, and of the final target at the last. */
  readonly running: number;
  readonly final: number;
}

export interface Goal {
  readonly target: Samples;
  /** What the two targets' disagreement adds to the sum of squares, whatever the state. */
  readonly leastSquares: number;
}

export function observationOf(given: ControlProblem, { nodes, shares, inertia }: Equation): Observation {
  const { target, finalTarget, finalWeight, observedRegion } = given;
  if (target === undefined && finalTarget === undefined) throw new InputError("target: is missing");
  if (finalTarget !== undefined && !nodes.time) throw new InputError('finalTarget: needs the equation "heat"');
  if (finalWeight !== undefined && finalTarget === undefined) throw new InputError("finalWeight: needs a finalTarget");
  const running = Number(target !== undefined);
  const final = finalTarget === undefined ? 0 : (finalWeight ?? 1) * inertia;
  const region = observedRegion === undefined ? undefined : sampleMask(observedRegion, "observedRegion", nodes, shares);
  const mask = region && shares ? timesWeights(region, shares) : (region ?? shares);
  if (!mask && final === 0) return { running, final };

  const lastLevel = nodes.lines - nodes.linesPerLevel;
  const weights = mask ?? sampleField(1, "observedRegion", nodes);
  const scale = zipSamples(weights, weights, (weight, _, line) =>
    Math.sqrt(weight * (running + (line >= lastLevel ? final : 0))),
  );
  return { mask, scale, running, final };
}

export function goalOf(
  given: Pick<ControlProblem, "target" | "finalTarget">,
  { nodes }: Equation,
  { mask, running, final }: Observation,
): Goal {
  const target = sampleField(given.target ?? 0, "target", nodes, mask);
  if (given.finalTarget === undefined) return { target, leastSquares: 0 };

  const lastLevel = nodes.lines - nodes.linesPerLevel;
  const maskAtEnd = mask && { name: mask.name, line: (line: number) => mask.line(lastLevel + line) };
  const atEnd = sampleField(given.finalTarget, "finalTarget", nodes.withoutTime(), maskAtEnd);
  const merged = new Float64Array(nodes.levelLength);
  let leastSquares = 0;
  for (let line = 0, node = 0; line < nodes.linesPerLevel; line++) {
    const [wanted, along] = [atEnd.line(line), target.line(lastLevel + line)];
    const weights = maskAtEnd?.line(line);
    for (let i = 0; i < wanted.length; i++, node++) {
      if (!Number.isFinite(wanted[i]))
        throw new InputError(`finalTarget: is ${wanted[i]} at ${nodes.withoutTime().describe(node)}`);
      merged[node] = (running * along[i] + final * wanted[i]) / (running + final);
      leastSquares += ((weights?.[i] ?? 1) * running * final * (along[i] - wanted[i]) ** 2) / (running + final);
    }
  }
  const { length } = nodes.xs;
  const line = (index: number): Float64Array =>
    index < lastLevel ? target.line(index) : merged.subarray((index - lastLevel) * length).subarray(0, length);
  return { target: { name: "target", line }, leastSquares };
}
