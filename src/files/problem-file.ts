// Problem files: JSON in which {"file": …} stands for an array.

import { isUtf8 } from "node:buffer";
import { dirname, resolve } from "node:path";
import { parseJson } from "../formats/json.ts";
import { decodeText } from "../formats/text.ts";
import type { ObstacleProblem } from "../problems/bounded/obstacle.ts";
import type { QuadraticProblem } from "../problems/bounded/quadratic.ts";
import type { ControlProblem } from "../problems/control/description.ts";
import type { L1FitProblem } from "../problems/imaging/l1-fit.ts";
import type { MriProblem } from "../problems/imaging/mri.ts";
import type { DeblurProblem, DenoiseProblem, InpaintProblem } from "../problems/imaging/pictures.ts";
import type { TomographyProblem } from "../problems/imaging/tomography.ts";
import type { SimulationProblem } from "../problems/simulate.ts";
import type { CompletionProblem } from "../problems/sparse/completion.ts";
import type { SparseProblem } from "../problems/sparse/description.ts";
import type { IdentificationProblem } from "../problems/sparse/identification.ts";
import type { SparsePathProblem } from "../problems/sparse/path.ts";
import type { TrainingProblem } from "../problems/surrogate/train.ts";
import type { DampingProblem } from "../problems/systems/damping.ts";
import type { DecentralizedProblem } from "../problems/systems/decentralized.ts";
import type { HinfProblem } from "../problems/systems/hinf.ts";
import type { LoopShapingProblem } from "../problems/systems/loop-shaping.ts";
import type { MultisineProblem } from "../problems/systems/multisine.ts";
import type { TruncationProblem } from "../problems/systems/truncation.ts";
import type { TuningProblem } from "../problems/systems/tuning.ts";
import type { VectorControlProblem } from "../problems/vector/description.ts";
import type { PulseProblem } from "../problems/vector/pulse.ts";
import type { TransportProblem } from "../problems/vector/transport.ts";
import { withArrays } from "./problem-arrays.ts";
import { validateWritten } from "./problem-schema.ts";
import { about, readBytes } from "./read.ts";

type Named<Problem> = Problem extends { problem?: infer Name } ? Problem & { problem: Name } : never;

/** The description of a problem file, which `problem` tells apart. Later versions may add kinds. */
export type FileProblem = Named<
  | ControlProblem
  | SimulationProblem
  | ObstacleProblem
  | QuadraticProblem
  | VectorControlProblem
  | PulseProblem
  | TransportProblem
  | DenoiseProblem
  | DeblurProblem
  | InpaintProblem
  | MriProblem
  | TomographyProblem
  | L1FitProblem
  | SparseProblem
  | SparsePathProblem
  | CompletionProblem
  | IdentificationProblem
  | TrainingProblem
  | HinfProblem
  | TuningProblem
  | DampingProblem
  | LoopShapingProblem
  | DecentralizedProblem
  | TruncationProblem
  | MultisineProblem
>;

/** @internal */
export interface LoadedProblem {
  readonly problem: FileProblem;
  /** Every file that was read, the problem file first. */
  readonly inputs: readonly string[];
  readonly warning?: string;
}

const MAX_PROBLEM_BYTES = 2 ** 24;

/** @internal */
export async function readProblemFile(path: string): Promise<LoadedProblem> {
  const bytes = await about(path, () => readBytes(path, MAX_PROBLEM_BYTES));
  const written = await about(path, async () => parseJson(decodeText(bytes)));
  const { $schema: _, ...given } = validateWritten(written);

  // Numbers read the same in every code page, but a title does not. UTF-16 shows by its zero bytes.
  const guessed = !isUtf8(bytes) && !bytes.includes(0) && /\P{ASCII}/u.test(given.title ?? "");
  const warning = guessed
    ? "the problem file is not UTF-8, so its title was read as Windows-1252; save it as UTF-8"
    : undefined;

  const inputs = new Set([resolve(path)]);
  const problem = await withArrays(given, (name, { file }, read) => {
    inputs.add(resolve(dirname(path), file));
    return about(`${name}: ${JSON.stringify(file)}`, () => read(dirname(path)));
  });
  return { problem: problem as FileProblem, inputs: [...inputs], warning };
}

/** Reads a problem file and the arrays that it names, and gives the description that the problem's function takes. */
export async function loadProblem(path: string): Promise<FileProblem> {
  return (await readProblemFile(path)).problem;
}
