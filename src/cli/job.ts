// A problem file, read and checked.
import { basename } from "node:path";
import { type FileProblem, readProblemFile } from "../files/problem-file.ts";
import { mriScene, solveMri } from "../problems/imaging/mri.ts";
import { deblur, deblurScene, denoise, denoiseScene, inpaint, inpaintScene } from "../problems/imaging/pictures.ts";
import { solveTomography, tomographyScene } from "../problems/imaging/tomography.ts";
import type { CommonSettings } from "../solvers/settings.ts";
import { imagingKind, l1FitKind } from "./kinds/imaging.ts";
import type { Kind } from "./kinds/kind.ts";
import { multisineKind } from "./kinds/multisine.ts";
import { quadraticKind } from "./kinds/quadratic.ts";
import { controlKind, obstacleKind, simulationKind } from "./kinds/scalar.ts";
import { completionKind, identificationKind, pathKind, sparseKind } from "./kinds/sparse.ts";
import {
  dampingKind,
  decentralizedKind,
  hinfKind,
  loopShapingKind,
  truncationKind,
  tuningKind,
} from "./kinds/systems.ts";
import { trainingKind } from "./kinds/training.ts";
import { pulseKind, transportKind, vectorControlKind } from "./kinds/vector.ts";

export interface Job extends Kind {
  readonly problem: FileProblem;
  readonly title: string;
  readonly inputs: readonly string[];
}

const KINDS: { [Problem in FileProblem as Problem["problem"]]: (problem: Problem, title: string) => Kind } = {
  control: controlKind,
  simulate: simulationKind,
  obstacle: obstacleKind,
  quadratic: quadraticKind,
  vectorControl: vectorControlKind,
  pulse: pulseKind,
  transport: transportKind,
  denoise: imagingKind(denoiseScene, denoise),
  deblur: imagingKind(deblurScene, deblur),
  inpaint: imagingKind(inpaintScene, inpaint),
  mri: imagingKind(mriScene, solveMri),
  tomography: imagingKind(tomographyScene, solveTomography),
  l1Fit: l1FitKind,
  sparse: sparseKind,
  sparsePath: pathKind,
  completion: completionKind,
  identification: identificationKind,
  training: trainingKind,
  hinf: hinfKind,
  tuning: tuningKind,
  damping: dampingKind,
  loopShaping: loopShapingKind,
  decentralized: decentralizedKind,
  truncation: truncationKind,
  multisine: multisineKind,
};

export function jobOf(problem: FileProblem, title: string, inputs: readonly string[]): Job {
  const kindOf = KINDS[problem.problem] as (problem: FileProblem, title: string) => Kind;
  return { ...kindOf(problem, title), problem, title, inputs };
}

export async function readJob(file: string, precision?: CommonSettings["precision"]): Promise<Job> {
  const { problem, inputs, warning } = await readProblemFile(file);
  if (warning) process.stderr.write(`warning: ${warning}\n`);
  if (precision) problem.solver = { ...problem.solver, precision };
  return jobOf(problem, problem.title || basename(file), inputs);
}
