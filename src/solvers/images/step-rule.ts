// The steps of the primal-dual method, which change between batches. The constants gave the fewest iterations on
// photographs and phantoms; any steps that keep Σ step·‖B‖² below the stiffness converge.
import type { Block } from "./blocks.ts";
import type { Restoration } from "./restoration.ts";

export interface Steps {
  /** One over the primal steps: of the picture, and of TGV's slopes. */
  readonly stiffness: number;
  readonly slopeStiffness: number;
  readonly loss: number;
  readonly blocks: ReadonlyMap<Block, number>;
}

export interface Sizes {
  /** The standard deviation of the picture's values. */
  readonly spread: number;
  /** The root mean square of a block's dual. */
  dualSize(block: Block): number;
}

/** The steps grow for so many iterations per pixel of the longest side. */
const SETTLING = 20;
/** ‖∇x − slope‖² ≤ (1 + SPLIT)·‖∇x‖² + (1 + 1/SPLIT)·‖slope‖² */
const SPLIT = 0.5;
/** Slopes are smaller than the picture's values, so their dual takes a longer step. */
const BENDING_FACTOR = 3;
/** The loss's part of the stiffness, over that of the regularisers. */
const LOSS_SHARE = { quadratic: 0.8, kinked: 2.5 };

function blockStep(
  { terms, observation, bending, blocks }: Restoration,
  block: Block,
  iteration: number,
  { spread, dualSize }: Sizes,
): number {
  const { weight, smoothing, curvature } = block.potential;
  const smoothness = curvature + (weight && weight / smoothing);
  if (terms.modulus >= 1 && !observation && !bending) {
    // As in the accelerated method, until constant steps converge linearly.
    // A light weight leaves small flat regions, which settle soon.
    const growth = weight < spread && !block.potential.separate ? 0.55 : 0.3;
    const stiffness = Math.min(
      terms.modulus * (3 + growth * iteration),
      Math.sqrt(terms.modulus * smoothness * block.normSquare),
    );
    return stiffness / block.normSquare / blocks.length;
  }
  // The dual ranges over `weight` at most, and the picture over `spread`. As the edges settle, ever smaller differences decide.
  const settling = Math.min(iteration, SETTLING * Math.max(...terms.shape));
  const step =
    (0.2 * Math.sqrt(settling + 10) * Math.min(weight, 3 * dualSize(block) || weight)) / spread + curvature / 2;
  return Math.min(step, smoothness) * (block === bending ? BENDING_FACTOR : 1);
}

export function stepsAt(problem: Restoration, iteration: number, sizes: Sizes): Steps {
  const { observation: seen, bending, gradient } = problem;
  const blocks = new Map(problem.blocks.map((block) => [block, blockStep(problem, block, iteration, sizes)]));
  const stiffnessOf = (block: Block | undefined): number => (block ? (blocks.get(block) ?? 0) * block.normSquare : 0);
  const ofBlocks = stiffnessOf(gradient) * (bending ? 1 + SPLIT : 1) + stiffnessOf(problem.wavelet);
  const normSquare = seen ? seen.operator.normBound ** 2 : 0;
  const wanted = (ofBlocks / normSquare) * LOSS_SHARE[seen?.g.quadratic ? "quadratic" : "kinked"] || 0.03;
  const loss = seen?.g.quadratic ? Math.min(wanted, 1) : wanted;
  return {
    stiffness: 1.01 * (ofBlocks + (seen ? loss * normSquare : 0)) || 1e-3,
    slopeStiffness: (gradient ? (1 + 1 / SPLIT) * (blocks.get(gradient) ?? 0) : 0) + stiffnessOf(bending),
    ...{ loss, blocks },
  };
}
