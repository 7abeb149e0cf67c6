// Behind an operator, the duals must balance exactly or they bound nothing: Kᵀr + Σ Bᵀp has to be a slope of f. An iterate
// misses that by a little. The excess is put into one regulariser's dual, and all are then scaled back to feasibility.
import { constant, type Operand, type Program, partsOf, type Vector, weightedSum } from "../../../host/backend.ts";
import { assign, combine, dot, multiply } from "../../base/vectors.ts";
import { transformAxes } from "../../operators/images/transforms.ts";
import { type Group, groupOf, type PictureBlock } from "./blocks.ts";
import type { Observation, Restoration } from "./restoration.ts";

export interface Repair {
  readonly program: Program;
  readonly block: PictureBlock;
  /** In place of the block's, the loss's and the whole pullback. */
  readonly dual: Group;
  readonly lossDual: Vector;
  readonly pullback: Operand;
}

/** ‖K·1‖² for a picture that is 1 in one channel. */
async function constantGains({ space, x, terms }: Restoration, seen: Observation, level: Vector): Promise<number[]> {
  const gains = partsOf(x, terms.shape[0]).map(() => space.scalar());
  await space.run(
    partsOf(level, gains.length).map((channel, at) => [
      [assign(space, level, 0), assign(space, channel, 1), seen.forward(level, seen.image)],
      dot(space, gains[at], seen.image, seen.image),
    ]),
  );
  await space.sync();
  return gains.map((gain) => gain.get());
}

/** Those of ∇ᵀ∇, in the basis of the cosine transform. */
function eigenvalues({ space, x, terms: { shape } }: Restoration): Vector {
  const vector = space.vector(x.length);
  space.write(vector, (values) => {
    values[0] = 0;
    let filled = 1;
    for (let axis = shape.length - 1; axis >= 0; filled *= shape[axis--]) {
      for (let k = 1; k < shape[axis]; k++) {
        const own = axis > 0 ? 4 * Math.sin((Math.PI * k) / (2 * shape[axis])) ** 2 : 0;
        for (let at = 0; at < filled; at++) values[k * filled + at] = values[at] + own;
      }
    }
  });
  return vector;
}

/** Undefined if no regulariser can take the excess. `pullback` is the iterate's, and prepared before the program runs. */
export async function dualRepair(
  problem: Restoration,
  seen: Observation,
  pullback: Operand,
): Promise<Repair | undefined> {
  const { space, x, gradient, wavelet, bending, terms } = problem;
  const byWavelet = wavelet && (!gradient || bending || 4 * wavelet.potential.weight >= gradient.potential.weight);
  if (!byWavelet && (!gradient || bending)) return undefined;
  const [excess, balanced] = [space.vector(x.length), space.vector(x.length)];
  const begin = [
    problem.map("excess", { x, pullback, alpha: terms.alpha }, { result: excess }),
    combine(space, balanced, constant(1), pullback, constant(1), excess),
  ];
  const plus =
    (block: PictureBlock, change: Group): Group =>
    (of) =>
      groupOf(block.dual)(of).map((own, at) => weightedSum([1, own], [1, change(of)[at]]));
  if (byWavelet) {
    const { prepare, value } = wavelet.forward(excess);
    const change = space.vector(x.length);
    const keep = assign(space, change, value((vector) => vector)[0]);
    return {
      program: [begin, prepare, keep],
      block: wavelet,
      dual: plus(wavelet, groupOf([change])),
      lossDual: seen.dual,
      pullback: balanced,
    };
  }

  // The loss's dual takes what K sees well, which costs only its square, and then the mean, which no divergence has.
  // The rest is ∇ᵀ∇ of something, and is solved for by the cosine transform.
  const block = gradient as PictureBlock;
  const level = space.vector(x.length);
  const gains = await constantGains(problem, seen, level);
  if (gains.some((gain) => !(gain > 1e-8 * seen.operator.normBound ** 2 * (x.length / gains.length)))) return undefined;
  const [lossDual, sum] = [space.vector(seen.dual.length), space.scalar()];
  const lattice = {
    shape: terms.shape,
    axes: terms.shape.flatMap((length, axis) => (axis > 0 && length > 1 ? axis : [])),
  };
  const intoLoss = (dual: Vector): Program => [
    [seen.forward(level, seen.image), seen.adjoint(seen.image, level)],
    combine(space, lossDual, constant(1), dual, constant(1), seen.image),
    combine(space, excess, constant(1), excess, constant(-1), level),
  ];
  const program = [
    begin,
    multiply(space, level, excess, 1 / seen.operator.normBound ** 2),
    intoLoss(seen.dual),
    partsOf(excess, gains.length).map((channel, at) => [
      dot(space, sum, channel, constant(1)),
      multiply(space, partsOf(level, gains.length)[at], sum, 1 / gains[at]),
    ]),
    intoLoss(lossDual),
    transformAxes(space, "cosine", lattice, false)(excess, excess),
    problem.map("overEigenvalue", { x: excess, eigenvalue: eigenvalues(problem) }, { result: excess }),
    transformAxes(space, "cosine", lattice, true)(excess, excess),
  ];
  return { program, block, dual: plus(block, block.forward(excess).value), lossDual, pullback: balanced };
}
