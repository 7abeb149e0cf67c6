import { existsSync, readdirSync } from "node:fs";
import { expect, test } from "vitest";
import { scratchFolder } from "../support/command.ts";
import { solveDense } from "../support/dense.ts";
import { npyFile, pngFile, readNpy } from "../support/files.ts";
import { relativeError } from "../support/reference.ts";

const base = {
  problem: "control",
  equation: "poisson",
  grid: { cells: [8, 5] },
  target: "x + y^2",
  alpha: 1e-3,
  bounds: [0, 15],
};
const PICTURES_AND_ARRAYS = [
  "adjoint.npy",
  "adjoint.png",
  "control.npy",
  "control.png",
  "report.html",
  "state.npy",
  "state.png",
  "summary.json",
];

test.each(["cpu", "webgpu"])("solves a heat problem from files on %s, and exits by itself", (backend) => {
  const heat = {
    ...base,
    equation: "heat",
    grid: { cells: [6, 4], size: [1.5, 1] },
    time: { end: 1, steps: 3 },
    sparsity: 5e-3,
  };
  const target = Float64Array.from({ length: 3 * 5 * 7 }, (_, at) => (at % 7) / 4 + (Math.floor(at / 35) + 1) / 3);
  const folder = scratchFolder({
    "in/problem.json": { ...heat, target: { file: "data/target.npy" }, initial: "sin(pi*x/1.5)*sin(pi*y)" },
    "in/data/target.npy": npyFile("<f8", [3, 5, 7], target),
  });
  const { status, stdout, stderr } = folder.run(`solve in/problem.json --out out --json --backend ${backend}`);
  expect(status, stderr).toBe(0);
  expect(readdirSync(folder.path("out")).sort()).toEqual(PICTURES_AND_ARRAYS);
  expect(stdout).toBe(`${folder.read("out/summary.json")}`);

  const summary = JSON.parse(stdout);
  const expected = solveDense({
    ...heat,
    target: (x, _y, _z, t) => x + t,
    initial: (x, y) => Math.sin((Math.PI * x) / 1.5) * Math.sin(Math.PI * y),
  });
  const control = readNpy(folder.read("out/control.npy"));
  expect(summary).toMatchObject({
    status: "converged",
    backend,
    precision: "f32",
    method: "newton",
    seconds: expect.any(Number),
  });
  expect(summary.objective / expected.objective).toBeCloseTo(1, 5);
  expect(control.shape).toEqual([3, 5, 7]);
  expect(relativeError(expected.interior(control), expected.control)).toBeLessThanOrEqual(summary.errorBound);
});

test("a picture's top row is the largest y", () => {
  const rows = [255, 204, 153, 102, 51, 0].map((grey) => new Array(9).fill(grey));
  const folder = scratchFolder({
    "p.json": { ...base, target: { file: "ramp.PNG" } },
    "ramp.PNG": pngFile({ width: 9, height: 6, depth: 8, colourType: 0, rows }),
  });
  const { status, stdout } = folder.run("solve p.json --out out --precision f64");
  expect([status, stdout]).toEqual([
    0,
    expect.stringMatching(/^converged after .*f64[\s\S]*report: out.report\.html\n$/),
  ]);
  const expected = solveDense({ ...base, target: (_x, y) => y });
  expect(relativeError(expected.interior(readNpy(folder.read("out/control.npy"))), expected.control)).toBeLessThan(
    1e-4,
  );
});

test.each([[[9]], [[4, 3, 5]]])("draws Poisson and heat problems on %j cells", (cells) => {
  for (const equation of [{}, { equation: "heat", time: { end: 1, steps: 4 } }]) {
    const folder = scratchFolder({ "p.json": { ...base, grid: { cells }, target: "x", ...equation } });
    expect(folder.run("solve p.json --out out").status).toBe(0);
    expect(`${folder.read("out/report.html")}`.replace(/base64,[^"]*/g, "")).not.toMatch(/NaN|undefined/);
  }
});

test("a solve that falls short exits with 1 and still writes its results", () => {
  const folder = scratchFolder({ "p.json": { ...base, solver: { method: "fista", maxIterations: 2 } } });
  expect(folder.run("solve p.json --out out").status).toBe(1);
  expect(JSON.parse(folder.read("out/summary.json"))).toMatchObject({ status: "iterationLimit", iterations: 2 });
  expect(readdirSync(folder.path("out")).sort()).toEqual(PICTURES_AND_ARRAYS);
});

test.each([
  [{ ...base, sparcity: 1 }, 'sparcity: unknown key; did you mean "sparsity"?'],
  [{ ...base, alpha: -1 }, "alpha: must be 0 or more"],
  [{ ...base, bounds: [3, 1] }, "bounds: the lower bound 3 is above"],
  [{ ...base, target: { file: "small.npy" } }, "target: has the shape [2, 2], but the grid needs [6, 9]"],
  [{ ...base, source: { file: "nan.npy" } }, "source: is NaN at x = 0.125, y = 0.2"],
  [{ ...base, target: { file: "gone\n.npy" } }, 'target: "gone\\n.npy": there is no such file'],
  [{ ...base, problem: "sudoku" }, 'problem: must be one of "control", "simulate"'],
  ['{ "problem": control }', "p.json: line 1, column 14: not valid JSON"],
])("bad input gets one line and exit 2: %$", (problem, message) => {
  const folder = scratchFolder({
    "p.json": problem,
    "small.npy": npyFile("<f8", [2, 2], new Float64Array(4)),
    "nan.npy": npyFile("<f8", [6, 9], new Float64Array(54).fill(Number.NaN, 10, 11)),
  });
  const { status, stdout, stderr } = folder.run("solve p.json --out out");
  expect([status, stdout]).toEqual([2, ""]);
  expect(stderr).toContain(message);
  expect(stderr.trimEnd().split("\n")).toHaveLength(1);
  expect(existsSync(folder.path("out"))).toBe(false);
});

test("bad flags and an unusable back end exit with 2", () => {
  const folder = scratchFolder({ "p.json": base });
  for (const flags of [
    "",
    " --out out --backend cuda",
    " --out p.json",
    " --out out --backend webgpu --precision f64",
  ]) {
    expect(folder.run(`solve p.json${flags}`).status).toBe(2);
  }
});

test.runIf(process.platform === "linux")("without an adapter, webgpu is an error and auto takes the CPU", () => {
  const folder = scratchFolder({ "p.json": base });
  const noDriver = { VK_ICD_FILENAMES: folder.path("none.json") };
  expect(folder.run("solve p.json --out out --backend webgpu", noDriver)).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("WebGPU cannot be used"),
  });
  expect(JSON.parse(folder.run("solve p.json --out out --json", noDriver).stdout).backend).toBe("cpu");
});

test("a result never replaces an input", () => {
  const state = npyFile("<f8", [6, 9], new Float64Array(54).fill(1));
  const folder = scratchFolder({ "p.json": { ...base, target: { file: "state.npy" } }, "state.npy": state });
  expect(folder.run("solve p.json --out .")).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("state.npy would replace an input"),
  });
  expect(folder.read("state.npy")).toEqual(state);
});
