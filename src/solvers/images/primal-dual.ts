// The primal-dual method of Chambolle and Pock (2011) with over-relaxation (Condat, 2013) and a dual step per term.
import { constant, type Operand, type Program, type Scalar, weightedSum } from "../../../host/backend.ts";
import source from "../../../shaders/imaging/dual.wgsl";
import { type Iteration, repeated } from "../iteration.ts";
import type { Block, Group } from "./blocks.ts";
import type { RestorationCertificate } from "./certificate.ts";
import type { Restoration } from "./restoration.ts";
import { stepsAt } from "./step-rule.ts";

const RELAXATION = 1.9;
/** A measurement costs about one iteration, or four behind an operator. */
const LEAST_BATCH = { direct: 10, behind: 24 };

export function primalDual(problem: Restoration, certificate: RestorationCertificate, doneBefore: number): Iteration {
  const { space, x, gradient, bending, observation: seen } = problem;
  const [stiffness, slopeStiffness, lossStep] = [0, 1, 2].map(() => space.scalar());
  const blockSteps = new Map<Block, Scalar>(problem.blocks.map((block) => [block, space.scalar()]));
  const ahead = space.vector(x.length);
  const slopeAhead = bending && gradient?.field();
  const pullback = problem.pullback();

  const step = (relaxation: Operand): Program => {
    const ascend = (block: Block, image: Group): Program =>
      block.map(
        source,
        "ascend",
        { dual: block.dual, image, step: blockSteps.get(block) as Scalar, relaxation },
        { result: block.dual },
      );
    return [
      pullback.prepare,
      problem.map("descend", { x, pullback: pullback.value, stiffness, relaxation }, { x, ahead }),
      gradient &&
        slopeAhead &&
        bending.backward().map((bend, at) => {
          const own = { x: bending.slope[at], pullback: weightedSum([1, bend], [-1, gradient.dual[at]]) };
          return problem.map(
            "descendFreely",
            { ...own, stiffness: slopeStiffness, relaxation },
            { x: own.x, ahead: slopeAhead[at] },
          );
        }),
      problem.pictureBlocks.map((block) => {
        const { prepare, value } = block === gradient ? gradient.forward(ahead, slopeAhead) : block.forward(ahead);
        return [prepare, ascend(block, value)];
      }),
      slopeAhead && ascend(bending, bending.forward(slopeAhead)),
      seen && [
        seen.forward(ahead, seen.image),
        problem.map(
          "ascend",
          { dual: seen.dual, image: seen.image, step: lossStep, relaxation },
          { result: seen.dual },
        ),
      ],
    ];
  };
  // Relaxed iterates can be outside the terms' domains, so a batch ends with a plain step.
  const [relaxed, plain] = [step(RELAXATION), step(constant(1))];

  let [done, spread] = [doneBefore, 0];
  return {
    start: problem.map("feasible", { x }, { result: x }),
    leastBatch: LEAST_BATCH[seen ? "behind" : "direct"],
    advance(count) {
      spread = Math.max(spread, certificate.spread());
      const steps = stepsAt(problem, done + count / 2, {
        spread: spread || problem.terms.spread,
        dualSize: (block) => certificate.dualSize(block),
      });
      done += count;
      stiffness.set(steps.stiffness);
      slopeStiffness.set(steps.slopeStiffness);
      lossStep.set(steps.loss);
      for (const [block, scalar] of blockSteps) scalar.set(steps.blocks.get(block) as number);
      return [repeated(relaxed, count - 1), plain];
    },
  };
}
