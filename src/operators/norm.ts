// An operator's norm by power iteration.
import { upload, type Workspace } from "../../host/backend.ts";
import { seededNoise } from "../base/random.ts";
import { dot, multiply } from "../base/vectors.ts";
import { type BoundOperator, Operator } from "./operator.ts";

const MAX_POWER_STEPS = 1000;

/** From below, until a step adds less than the share `accuracy`. */
export async function powerNorm(
  space: Workspace,
  operator: Operator,
  bound: BoundOperator,
  accuracy: number,
): Promise<number> {
  if (operator.normBound === 0) return 0;
  const x = upload(space, seededNoise(operator.inputLength));
  const image = space.vector(operator.outputLength);
  const [before, after] = [space.scalar(), space.scalar()];
  const shrink = [multiply(space, x, x, 1 / operator.normBound), multiply(space, image, image, 1 / operator.normBound)];
  const rescale = space.scalar(1);
  const step = [
    [multiply(space, x, x, rescale), dot(space, before, x, x)],
    [bound.forward(x, image), shrink[1], dot(space, after, image, image)],
    [bound.adjoint(image, x), shrink[0]],
  ];
  let estimate = 0;
  for (let count = 0; count < MAX_POWER_STEPS; count++) {
    await space.run(step);
    await space.sync();
    const previous = estimate;
    estimate = Math.sqrt(after.get() / before.get());
    if (!(estimate - previous > accuracy * estimate)) break;
    rescale.set(1 / Math.sqrt(after.get()));
  }
  return estimate * operator.normBound;
}

/** The operator bound once in this workspace, and with a loose norm bound replaced by an estimate and a margin. */
export async function placedTightly(space: Workspace, operator: Operator): Promise<Operator> {
  if (!operator.looseNorm) return operator;
  const bound = operator.bind(space);
  // The margin allows for a top singular vector that the start had little of.
  const normBound = Math.min(operator.normBound, 1.1 * (await powerNorm(space, operator, bound, 1e-3)));
  return new Operator({ ...operator, normBound, looseNorm: false, bind: () => bound });
}
