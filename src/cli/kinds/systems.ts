import { largestOver } from "../../base/lists.ts";
import { encodeTable } from "../../formats/csv-output.ts";
import { encodeMat } from "../../formats/mat-output.ts";
import { closedLoop, type System } from "../../operators/systems/state-space.ts";
import { type DampingProblem, dampingModel, solveDamping } from "../../problems/systems/damping.ts";
import {
  type DecentralizedProblem,
  interconnectionOf,
  solveDecentralized,
} from "../../problems/systems/decentralized.ts";
import { type StateSpace, systemOf } from "../../problems/systems/description.ts";
import type { GainCurve } from "../../problems/systems/design.ts";
import { type HinfProblem, hinfSearchOf, solveHinf } from "../../problems/systems/hinf.ts";
import { type LoopShapingProblem, shapingOf, solveLoopShaping } from "../../problems/systems/loop-shaping.ts";
import { solveTruncation, type TruncationProblem } from "../../problems/systems/truncation.ts";
import { truncationOf } from "../../problems/systems/truncation-model.ts";
import { solveTuning, type TuningProblem, tuningOf } from "../../problems/systems/tuning.ts";
import { standaloneChart } from "../../report/chart.ts";
import { shortNumber } from "../../report/field-view.ts";
import type { Markup } from "../../report/markup.ts";
import { bodeCharts, decayChart, designReport, type Facts, figures, gainChart } from "../../report/systems-report.ts";
import type { SolveReport } from "../../solvers/result.ts";
import type { SolveOptions } from "../../solvers/settings.ts";
import { finishedOf, type Kind } from "./kind.ts";

type Designed = SolveReport & Partial<GainCurve> & { readonly controller?: StateSpace };

const CURVES = ["frequencies", "gains", "leastGains", "undampedGains"];

const describePlant = ({ A, D }: System): string => `plant: ${A.rows} states, ${D.columns} inputs, ${D.rows} outputs`;

/** The first of the charts is also a picture of its own. */
function designKind<Result extends Designed>(
  title: string,
  description: string,
  solve: (options: SolveOptions) => Promise<Result>,
  present: (result: Result, controller?: System) => { facts: Facts; charts?: Markup[] },
  sampleTime?: number,
): Kind {
  return {
    fieldNames: [],
    pictures: {},
    fileNames: ["controller.mat", "gains.csv", "design.svg"],
    describe: () => [description],
    async run({ start: _, ...options }) {
      const result = await solve(options);
      const { frequencies, gains = [] } = result;
      const controller = result.controller && systemOf(result.controller, "controller");
      const { facts, charts = frequencies ? [gainChart(frequencies, { "gain of the closed loop": gains })] : [] } =
        present(result, controller);
      const bode = controller && frequencies ? bodeCharts("controller", controller, frequencies, sampleTime) : [];
      const { fields, ...finished } = finishedOf(result, CURVES, () =>
        designReport(title, result, [...charts, ...bode], facts, controller),
      );
      const columns = CURVES.filter((name) => name in fields);
      const matrices = result.controller && (controller?.A.rows ? result.controller : { D: result.controller.D });
      const files = {
        ...(matrices && { "controller.mat": encodeMat(matrices) }),
        ...(frequencies && {
          "gains.csv": encodeTable(
            columns,
            Array.from(frequencies, (_, at) => columns.map((name) => fields[name].data[at])),
          ),
        }),
        ...(charts[0] && { "design.svg": standaloneChart(charts[0]) }),
      };
      const told = Object.entries(facts).flatMap(([name, value]) =>
        value === undefined ? [] : `${name}: ${typeof value === "number" ? shortNumber(value) : value}`,
      );
      return { ...finished, fields, files, quality: [finished.quality, ...told].join("\n") };
    },
  };
}

export function hinfKind(problem: HinfProblem, title: string): Kind {
  const present = (_: Designed, controller?: System) => ({ facts: { "states of the controller": controller?.A.rows } });
  return designKind(
    title,
    describePlant(hinfSearchOf(problem).plant),
    (options) => solveHinf(problem, options),
    present,
    problem.sampleTime,
  );
}

export function tuningKind(problem: TuningProblem, title: string): Kind {
  const { channels, names } = tuningOf(problem);
  return designKind(
    title,
    `${describePlant(channels[0].plant)}; ${names.length} parameters`,
    (options) => solveTuning(problem, options),
    ({ parameters, constraintNorms }) => ({
      facts: { ...parameters, "norms of the constraints": figures(constraintNorms) },
    }),
    problem.sampleTime,
  );
}

export function dampingKind(problem: DampingProblem, title: string): Kind {
  const { frequencies, dampers } = dampingModel(problem).modal;
  return designKind(
    title,
    `${frequencies.length} modes from ${shortNumber(frequencies[0])} to ${shortNumber(largestOver(frequencies))}, ${dampers.length} dampers`,
    (options) => solveDamping(problem, options),
    (result) => ({
      facts: { "gains of the dampers": figures(result.damperGains), "frequency of the peak": result.peakFrequency },
      charts: [gainChart(result.frequencies, { "with dampers": result.gains, without: result.undampedGains })],
    }),
  );
}

export function loopShapingKind(problem: LoopShapingProblem, title: string): Kind {
  const { frequencies, loopGain } = shapingOf(problem);
  return designKind(
    title,
    describePlant(systemOf(problem.plant, "plant")),
    (options) => solveLoopShaping(problem, options),
    ({ margin, steepestSlope, gains, leastGains = [], ...result }) => ({
      facts: { margin, "steepest slope in dB per decade": steepestSlope },
      charts: gains && [
        gainChart(
          frequencies,
          { "shaped plant": gains, ...(gains[0] > 1.001 * leastGains[0] && { "least singular value": leastGains }) },
          { "lower bound": loopGain[0], "upper bound": loopGain[1] },
        ),
        ...(["inputWeight", "outputWeight"] as const).flatMap((name) =>
          problem[name] ? bodeCharts(name, systemOf(result[name], name), frequencies)[0] : [],
        ),
      ],
    }),
  );
}

export function decentralizedKind(problem: DecentralizedProblem, title: string): Kind {
  return designKind(
    title,
    `${describePlant(interconnectionOf(problem).plant)}; ${problem.subsystems.length} subsystems`,
    (options) => solveDecentralized(problem, options),
    ({ level, leastLevel }) => ({ facts: { level, "least level of the method": leastLevel } }),
  );
}

export function truncationKind(problem: TruncationProblem, title: string): Kind {
  const { plant, nominal } = truncationOf(problem);
  return designKind(
    title,
    describePlant(plant),
    (options) => solveTruncation(problem, options),
    ({ performance, nominalPerformance, level }, controller) => ({
      facts: { performance, "nominal performance": nominalPerformance, "proved level": controller && level },
      charts: controller && [
        decayChart(
          { nominal: closedLoop(plant, nominal).A, truncated: closedLoop(plant, controller).A },
          plant.A.rows,
          80,
        ),
      ],
    }),
  );
}
