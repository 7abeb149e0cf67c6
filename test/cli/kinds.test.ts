// The command on each kind of problem beyond plain control, and on their examples.
import { readdirSync, readFileSync } from "node:fs";
import { resolve } from "node:path";
import { PNG } from "pngjs";
import sharp from "sharp";
import { expect, test } from "vitest";
import { headPhantom } from "../../reproduce/pictures.ts";
import { scratchFolder } from "../support/command.ts";
import { readNpy } from "../support/files.ts";
import { relativeError } from "../support/reference.ts";

function solved(folder, flags = "", file = "problem.json") {
  const { status, stdout, stderr } = folder.run(`solve ${file} --out out --json${flags}`);
  expect(status, stderr).toBe(0);
  const summary = JSON.parse(stdout);
  expect(readdirSync(folder.path("out")).sort()).toEqual([...summary.files, "summary.json"].sort());
  return { summary, array: (name) => readNpy(folder.read(`out/${name}.npy`)).data };
}

const largest = (values) => values.reduce((most, value) => Math.max(most, value));
const shareOf = (values, passes) => values.filter(passes).length / values.length;
/** Of an array with two components. */
const lengths = (values) => values.slice(values.length / 2).map((second, at) => Math.hypot(values[at], second));

const EXAMPLES = {
  "state-bound": ({ array }) => expect(largest(array("state"))).toBeCloseTo(0.6, 3),
  obstacle: ({ array }) => expect(new Set(array("contact"))).toEqual(new Set([-1, 0, 1])),
  quadratic: ({ array }) => expect(largest(array("solution"))).toBe(1),
  bilinear: ({ array }) => expect(largest(array("control"))).toBe(150),
  "bang-bang": ({ array }) => expect(shareOf(array("control"), (value) => Math.abs(value) === 1)).toBeGreaterThan(0.7),
  multibang: ({ summary }) => expect(Math.abs(summary.misfit / 1e-5 - 1)).toBeLessThanOrEqual(0.1),
  "cut-cells": ({ array }) => expect(largest(array("control"))).toBe(1),
  pulse: ({ array }) =>
    expect(shareOf(lengths(array("control")), (size) => size * Math.abs(size - 1) < 1e-6)).toBeGreaterThan(0.95),
  "elastic-values": ({ array }) => expect(largest(lengths(array("control")))).toBeCloseTo(2.8, 5),
  "lame-ball": ({ array }) => expect(largest(lengths(array("control")))).toBeCloseTo(0.6, 5),
  denoise: ({ summary }) => expect(summary.noiseLevel).toBeCloseTo(0.1, 2),
  deblur({ array }) {
    // The same scene, sharp but for its scratches.
    const scene = PNG.sync.read(readFileSync("examples/inpaint/scratched.png")).data.filter((_, at) => at % 4 < 3);
    expect(
      shareOf(array("image"), (value, at) => scene[at] === 255 || Math.abs(255 * value - scene[at]) < 16),
    ).toBeGreaterThan(0.99);
  },
  inpaint: ({ array }) => expect(largest(array("image"))).toBeLessThan(0.95),
  mri: ({ array }) => expect(relativeError(lengths(array("image")), headPhantom(96).data)).toBeLessThan(0.06),
  tomography: ({ array }) => expect(relativeError(array("image"), headPhantom(96).data)).toBeLessThan(0.06),
  "l1-fit": ({ array }) => expect(array("solution")[52]).toBeCloseTo(0.6, 1),
  lasso: ({ array }) =>
    expect([...array("solution").keys()].filter((at) => Math.abs(array("solution")[at]) > 0.2)).toEqual([
      7, 23, 41, 66,
    ]),
  "lasso-path": ({ array }) => expect(array("solutions")[49 * 80 + 7]).toBeCloseTo(2, 1),
  completion({ array }) {
    const cell = (row, column) => (row + 1) * ((column % 5) + 1) + 2 * (row % 4) * (24 - column);
    const table = Array.from({ length: 576 }, (_, at) => cell(Math.floor(at / 24), at % 24));
    expect(relativeError(array("solution"), table)).toBeLessThan(2e-3);
  },
  identification: ({ summary }) =>
    expect(relativeError(summary.poles[0].map(Math.abs), [0.75, 0.4])).toBeLessThan(0.01),
  hinf: ({ summary }) => expect(summary.controller.A.length).toBe(4),
  tuning: ({ summary }) => expect(summary.constraintNorms[0]).toBeCloseTo(1.4, 3),
  damping: ({ summary }) => expect(summary.damperGains.map(Math.sign)).toEqual([1, 1, 0, 0]),
  "loop-shaping": ({ summary }) => expect(summary.margin).toBeGreaterThan(0.59),
  decentralized: ({ summary }) => expect(summary.objective).toBeLessThan(9),
  truncation: ({ summary }) => expect(summary.objective).toBeLessThanOrEqual(5),
  multisine: ({ summary }) => expect(summary.objective).toBeLessThan(1),
  transport: ({ array }) => expect(largest(array("flow"))).toBeCloseTo(1, 2),
};

test.each(Object.keys(EXAMPLES))("the example %s converges to what it describes", async (name) => {
  const [folder, file] = [scratchFolder(), resolve(`examples/${name}/problem.json`)];
  const result = solved(folder, "", file);
  EXAMPLES[name](result);
  for (const picture of result.summary.files.filter((name) => name.endsWith(".svg")))
    expect((await sharp(folder.path(`out/${picture}`)).metadata()).width).toBeGreaterThan(0);
});

const QUADRATIC = {
  problem: "quadratic",
  matrix: { file: "matrix.mtx" },
  rightSide: { file: "side.csv" },
  bounds: [null, { file: "upper.txt" }],
  solver: { tolerance: 1e-10 },
};
const QUADRATIC_FILES = {
  "matrix.mtx": "%%MatrixMarket matrix coordinate real symmetric\n2 2 3\n1 1 2\n2 1 -1\n2 2 2\n",
  "side.csv": "load\n3\n3\n",
  "upper.txt": "1 9\n",
};

test("a quadratic program takes its sparse matrix, its right side and a bound from files", () => {
  const folder = scratchFolder({ "problem.json": QUADRATIC, ...QUADRATIC_FILES });
  const { array } = solved(folder, " --csv");
  expect(relativeError(array("solution"), [1, 2])).toBeLessThan(1e-9);
  expect(relativeError(array("multiplier"), [3, 0])).toBeLessThan(1e-9);
  expect(`${folder.read("out/contact.csv")}`.split(",").map(Number)).toEqual([1, 0]);
});

test.each([
  [{ "side.csv": "3\n3\n3\n" }, "", /^error: rightSide: .*3.*2/],
  [{ "side.csv": "3 4\n3 4\n" }, "", /^error: rightSide: "side.csv": .*one row or one column/],
  [{ "matrix.mtx": "%%MatrixMarket matrix coordinate real general\n2 2 1\n3 1 2\n" }, "", /"matrix.mtx": line 3/],
  [{}, " --vtk", /^error: --vtk: .*no grid/],
  [{}, " --resume", /^error: --resume: /],
])("with %j%s the command names the cause", (files, flags, message) => {
  const folder = scratchFolder({ "problem.json": QUADRATIC, ...QUADRATIC_FILES, ...files });
  const { status, stderr } = folder.run(`solve problem.json --out out${flags}`);
  expect(stderr).toMatch(message);
  expect(status).toBe(2);
});

test("state bounds that no control can meet end as infeasible, and the results are written", () => {
  const plate = { problem: "control", equation: "poisson", grid: { cells: [8, 8] }, target: 0, alpha: 1e-2 };
  const folder = scratchFolder({ "problem.json": { ...plate, bounds: [3, 10], stateBounds: [null, 0.1] } });
  expect(folder.run("solve problem.json --out out").status).toBe(1);
  expect(JSON.parse(folder.read("out/summary.json")).status).toBe("infeasible");
});

test("a vector control goes to VTK by component, and resumes where it ended", () => {
  const beam = { problem: "vectorControl", equation: "elasticity", grid: { cells: [4, 6] }, clamped: ["yMin"] };
  const folder = scratchFolder({ "problem.json": { ...beam, target: ["y", 0], ball: { radius: 0.1 }, alpha: 1e-2 } });
  expect(solved(folder, " --vtk").summary.iterations).toBeGreaterThan(1);
  expect(`${folder.read("out/fields.vti")}`).toContain('Name="control-2"');
  expect(solved(folder, " --resume").summary.iterations).toBeLessThanOrEqual(1);
});
