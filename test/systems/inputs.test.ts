// Faulty design problems, and design problems in files.
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { SHORT_CHAIN } from "../../reproduce/damping-optimization.ts";
import { twoSubsystems } from "../../reproduce/decentralized-homotopy.ts";
import { InputError } from "../../src/index.ts";
import {
  hinfNorm,
  solveDamping,
  solveDecentralized,
  solveHinf,
  solveLoopShaping,
  solveMultisine,
  solveTruncation,
  solveTuning,
} from "../../src/systems.ts";
import { scratchFolder } from "../support/command.ts";
import { readNpy } from "../support/files.ts";

const plant = {
  A: 1,
  B: [1, 0, 1],
  C: [[1], [0], [1]],
  D: [
    [0, 0, 0],
    [0, 0, 1],
    [0, 1, 0],
  ],
};
const shaped = { plant: { poles: [0], gain: 1 }, band: [0.1, 10], loopGain: [0.01, 100], inputWeight: {} };
const SOLVE = {
  norm: async ({ system }) => hinfNorm(system),
  hinf: (changes) => solveHinf({ plant, controls: 1, measurements: 1, ...changes }),
  tuning: (changes) => solveTuning({ plant, controller: "k", parameters: { k: -2 }, ...changes }),
  damping: (changes) => solveDamping({ ...SHORT_CHAIN, ...changes }),
  shaping: (changes) => solveLoopShaping({ ...shaped, ...changes }),
  local: (changes) => solveDecentralized({ ...twoSubsystems("printed", 3, false), ...changes }),
  truncation: (changes) => solveTruncation({ plant: { A: 1.1, B: 1 }, measure: "decay", loss: 0.1, ...changes }),
  multisine: (changes) => solveMultisine({ samples: 16, amplitudes: [1, 1], ...changes }),
};

test.each([
  ["norm", { system: { poles: [[0.5, 2]], gain: 1 } }, /^system: its pole 0.5 ± 2i is not stable/],
  ["norm", { system: { zeros: [1, 2], poles: [-1], gain: 1 } }, /^system: has more zeros than poles/],
  ["norm", { system: { A: [[1, 2]], B: 1 } }, /^system.A: is 1 × 2, but must be square/],
  ["norm", { system: { A: -1, B: [[1], [2]] } }, /^system.B: is 2 × 1, but needs 1 row/],
  ["norm", { system: { A: Number.NaN, B: 1 } }, /^system.A/],
  ["norm", { system: { series: [[[1, 2]], [[1, 2]]] } }, /^system.series\[1\]: has 1 output and 2 inputs/],
  ["norm", { system: { numerater: [1], denominator: [1] } }, /did you mean "numerator"/],
  ["norm", { system: { feedback: [1, -1] } }, /^system: its signals are not determined/],
  ["norm", { system: "1/(s+1)" }, /^system: must be a system/],
  ["hinf", { plant: { ...plant, B: [1, 0, 0] } }, /^plant: cannot be stabilised: its pole 1 .*no control reaches it/],
  ["hinf", { plant: { ...plant, C: [[1], [0], [0]] } }, /no measurement sees it/],
  ["hinf", { plant: { ...plant, D: 0 } }, /^plant: not every control acts on z/],
  ["hinf", { controls: 3 }, /^plant: has 3 inputs, but needs a disturbance/],
  ["hinf", { solver: { precision: "f32" } }, /^solver.precision: this method needs f64/],
  ["tuning", { controller: [["k", "gain"]] }, /^controller\[0\]\[1\]: "gain" is none of the parameters/],
  ["tuning", { parameters: { k: 1, spare: 1 } }, /^parameters.spare: the controller does not use it/],
  ["tuning", { solver: { method: "smoothing" } }, /^band: is missing/],
  ["tuning", { constraints: [{ plant: 1, level: 1 }] }, /^constraints\[0\].plant: has 1 input/],
  ["damping", { mass: Array(10).fill(0) }, /^mass: must be positive definite/],
  ["damping", { mass: [1, 2] }, /^mass: is 1 × 2, but needs 10 rows/],
  [
    "damping",
    {
      mass: [1, 1],
      stiffness: [
        [1, -1],
        [-1, 1],
      ],
      inputs: [1, 0],
      outputs: [0, 1],
      dampers: [1, -1],
    },
    /^stiffness: must be positive definite/,
  ],
  [
    "damping",
    {
      stiffness: [
        [1, 2],
        [3, 4],
      ],
    },
    /^stiffness: must be square and symmetric/,
  ],
  ["damping", { placements: [[0, 2]] }, /^placements\[0\]: .*from 0 to 1/],
  ["damping", { solver: { firstGains: [[1]] } }, /^solver.firstGains\[0\]: must be 2 gains/],
  ["damping", { dampingRatio: 0 }, /^dampingRatio: must be above 0/],
  ["shaping", { loopGain: [2, 1] }, /^loopGain: the lower bound is not below/],
  ["shaping", { loopGain: [[1, 2], null] }, /^loopGain\[0\]: has 2 entries, but there are 200 points/],
  ["shaping", { inputWeight: { order: 3 } }, /^inputWeight.order: must be even/],
  ["shaping", { inputWeight: undefined }, /^inputWeight: is missing/],
  [
    "shaping",
    {
      plant: {
        A: [
          [1, 0],
          [0, -1],
        ],
        B: [0, 1],
        C: [1, 1],
      },
    },
    /^plant: cannot be stabilised/,
  ],
  [
    "local",
    { subsystems: [{ states: 3, controls: 2, measurements: 2 }] },
    /^subsystems: have 3 states, but the plant has 4/,
  ],
  ["local", { uncertainty: { E: [[1]], G1: [[1]] } }, /^uncertainty.E: is 1 × 1, but needs 4 rows/],
  ["truncation", { controller: 0.5 }, /^controller: does not make the loop stable/],
  ["truncation", { controller: [[1, 2]] }, /^controller: maps 2 measurements/],
  ["truncation", { measure: "saturation" }, /^plant: is not stable/],
  ["truncation", { measure: "hinf" }, /^controls: is missing/],
  ["truncation", { measure: "lqr", controlWeight: [[0]] }, /^controlWeight: must be positive definite/],
  ["truncation", { covariance: [[1]] }, /^covariance: needs the measure "lqr"/],
  ["truncation", { plant: { A: 0.5, B: 1, D: 1 } }, /^plant: a control acts directly on a measurement/],
  ["multisine", { samples: 4 }, /^samples: must be above 4/],
  ["multisine", { amplitudes: [1, -1] }, /^amplitudes: must be 0 or more/],
  ["multisine", { plant: { poles: [-1], gain: 1 } }, /^sampleRate: is missing/],
  ["multisine", { plant: { poles: [1], gain: 1 }, sampleRate: 1 }, /^plant: its pole 1 is not stable/],
  ["multisine", { response: [1, 2, 3] }, /^response: has the shape \[3\]/],
  ["multisine", { limits: [1, 2] }, /^limits: must be one number above 0/],
])("%s with %j names the cause", async (kind, changes, message) => {
  const error = await SOLVE[kind](changes).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(InputError);
  expect(error.message).toMatch(message);
});

function solved(folder, flags = "") {
  const { status, stdout, stderr } = folder.run(`solve problem.json --out out --json${flags}`);
  expect(stderr).not.toMatch(/error/);
  return { exit: status, ...JSON.parse(stdout) };
}

test("a plant comes from a .mat file or from tables, and controller.mat serves the next problem", () => {
  const hinf = { problem: "hinf", controls: 1, measurements: 1, sampleTime: 1 };
  const tables = { "B.csv": "1;0;1\n", "C.csv": "x\n1\n0\n1\n" };
  const first = scratchFolder({
    "problem.json": { ...hinf, plant: { ...plant, B: { file: "B.csv" }, C: { file: "C.csv" } } },
    ...tables,
  });
  const { objective, controller } = solved(first);
  const files = {
    "K.mat": first.read("out/controller.mat"),
    "problem.json": { problem: "truncation", measure: "hinf", loss: 0.1, plant, controller: { file: "K.mat" } },
  };
  expect(solved(scratchFolder(files))).toMatchObject({
    nominalController: controller,
    nominalPerformance: expect.closeTo(objective, 9),
  });
});

test("a design that fails exits with 1, and leaves no controller of an earlier run", () => {
  const problem = { problem: "hinf", plant, controls: 1, measurements: 1 };
  const folder = scratchFolder({ "problem.json": problem, "low.json": { ...problem, level: 0.1 } });
  expect(solved(folder).files).toContain("controller.mat");
  expect(folder.run("solve low.json --out out").status).toBe(1);
  expect(() => folder.read("out/controller.mat")).toThrow(/ENOENT/);
});

test.each([
  [{ file: "two.npz" }, /^error: plant: "two.npz": it holds 2 variables/],
  [{ blocks: [[1, { file: "none.mat" }]] }, /^error: plant.blocks\[0\]\[1\]: "none.mat": there is no such file/],
  [{ A: { file: "two.npz", kee: "a" }, B: 1 }, /^error: plant.A.kee: unknown key/],
])("the plant %j is refused by name", (given, message) => {
  const folder = scratchFolder({
    "problem.json": { problem: "hinf", plant: given, controls: 1, measurements: 1 },
    "two.npz": readFileSync("test/fixtures/formats/two.npz"),
  });
  expect(folder.run("check problem.json")).toMatchObject({ status: 2, stderr: expect.stringMatching(message) });
});

test("a multisine is written as a table and as sound", () => {
  const folder = scratchFolder({
    "problem.json": { problem: "multisine", samples: 64, sampleRate: 8000, amplitudes: { file: "lines.csv" } },
    "lines.csv": "1 0 1 0\n0 2 0 2\n",
  });
  const { peaks } = solved(folder);
  const signal = readNpy(folder.read("out/signal.npy")).data;
  const [header, , second] = `${folder.read("out/signal.csv")}`.split("\n");
  expect([header, ...second.split(",").map(Number)]).toEqual([
    '"time","input 1","input 2"',
    1 / 8000,
    signal[1],
    signal[65],
  ]);
  const wav = Buffer.from(folder.read("out/signal.wav"));
  const first = wav.indexOf("data") + 8;
  expect([wav.readUInt32LE(4) + 8, wav.readUInt16LE(22), wav.readUInt32LE(24), wav.length - first]).toEqual([
    wav.length,
    2,
    8000,
    512,
  ]);
  expect(wav.readFloatLE(first + 12)).toBeCloseTo(signal[65] / Math.max(...peaks), 6);
});
