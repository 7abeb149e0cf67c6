// Multisines, which are also written as a table and as sound.

import { largestOver } from "../../base/lists.ts";
import { encodeCsv, encodeTable } from "../../formats/csv-output.ts";
import { encodeWav } from "../../formats/wav-output.ts";
import { givenPhases, type MultisineProblem, solveMultisine } from "../../problems/systems/multisine.ts";
import { spectraOf } from "../../problems/systems/spectra.ts";
import { standaloneChart } from "../../report/chart.ts";
import { designReport, figures, signalChart } from "../../report/systems-report.ts";
import { finishedOf, type Kind } from "./kind.ts";

const WAV = { usualRate: 48_000, mostRate: 1e6, mostChannels: 1000 };

export function multisineKind(problem: MultisineProblem, title: string): Kind {
  const spectra = spectraOf(problem);
  const { amplitudes, limits } = spectra;
  const fieldNames = ["phases", "signal", "outputs"];
  const rate = problem.sampleRate ?? (problem.sampleTime && 1 / problem.sampleTime);
  return {
    fieldNames,
    pictures: {},
    fileNames: ["signal.csv", "signal.wav", "design.svg"],
    resumes: { field: "phases", check: (array, name) => void givenPhases(spectra, array, name) },
    describe: () => [`${amplitudes.length} inputs of ${amplitudes[0].length} lines, ${limits.length} limited signals`],
    async run({ start, ...options }) {
      const result = await solveMultisine(problem, { ...options, start: start && { phases: start } });
      const { signal, outputs, peaks, crestFactors } = result;
      const charts = [
        signalChart("input", signal, rate),
        ...(outputs === signal ? [] : [signalChart("output", outputs, rate)]),
      ];
      const finished = finishedOf(result, fieldNames, () =>
        designReport(title, result, charts, { peaks: figures(peaks), "crest factors": figures(crestFactors) }),
      );
      const [inputs, length] = signal.shape;
      const header = encodeTable([rate ? "time" : "sample", ...amplitudes.map((_, at) => `input ${at + 1}`)], []);
      const columns = new Float64Array(length * (inputs + 1)).map((_, at) => {
        const [sample, column] = [Math.floor(at / (inputs + 1)), at % (inputs + 1)];
        return column === 0 ? sample / (rate ?? 1) : signal.data[(column - 1) * length + sample];
      });
      const wavRate = Math.min(Math.max(Math.round(rate ?? WAV.usualRate), 1), WAV.mostRate);
      const files = {
        "signal.csv": [header, ...encodeCsv({ shape: [length, inputs + 1], data: columns })],
        ...(inputs <= WAV.mostChannels && { "signal.wav": encodeWav(signal, wavRate, largestOver(signal.data)) }),
        "design.svg": standaloneChart(charts[0]),
      };
      return { ...finished, files, quality: `${finished.quality}, crest factor ${figures(crestFactors)}` };
    },
  };
}
