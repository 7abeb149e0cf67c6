import { readdirSync, readFileSync } from "node:fs";
import { resolve } from "node:path";
import Ajv from "ajv";
import { expect, test } from "vitest";
import { TEMPLATES } from "../../src/cli/init-command.ts";
import { parseJson } from "../../src/formats/json.ts";
import { scratchFolder } from "../support/command.ts";
import { readNpy } from "../support/files.ts";
import { relativeError } from "../support/reference.ts";

const base = {
  problem: "control",
  equation: "poisson",
  grid: { cells: [12, 10] },
  target: "x + y^2",
  alpha: 1e-3,
  bounds: [0, 15],
};

test.each([...TEMPLATES.keys()])("the example that init writes for %s checks and solves", (name) => {
  const folder = scratchFolder();
  expect(folder.run(`init ${name}`).status).toBe(0);
  expect(`${folder.read(`${name}.json`)}`).toMatch(/^\/\/ /);
  expect(folder.run(`check ${name}.json`)).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(/is a valid[\s\S]*memory: about [\d.]+ MiB in f32/),
  });
  expect(folder.run(`solve ${name}.json --out out`).status).toBe(0);
});

test("init takes any name, and overwrites nothing", () => {
  const folder = scratchFolder({ "mine.json": "precious" });
  expect(folder.run("init mine")).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("mine.json: it exists already"),
  });
  expect(`${folder.read("mine.json")}`).toBe("precious");
  expect(folder.run("init oven.json --example heat").status).toBe(0);
  expect(parseJson(`${folder.read("oven.json")}`).equation).toBe("heat");
});

test("check finds a bad value without solving, and warns of a problem too large for the CPU", () => {
  const folder = scratchFolder({
    "bad.json": { ...base, source: "log(x - 0.5)" },
    "big.json": { ...base, grid: { cells: [9000, 9000] }, target: 1 },
  });
  expect(folder.run("check bad.json")).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("source: is NaN at x = 0.0833333"),
  });
  expect(folder.run("check big.json").stdout).toContain("too little for this in f64");
});

test("info lists the adapter and explains the choice", () => {
  const { status, stdout } = scratchFolder().run("info");
  expect(status).toBe(0);
  expect(stdout).toMatch(
    /WebGPU adapters:\n {2}.*\((software|hardware), arrays up to \d+ MiB\)[\s\S]*auto takes (cpu|webgpu), because ./,
  );
});

test("the published schema accepts the examples and refuses what the command refuses", () => {
  const isValid = new Ajv({ strict: false }).compile(JSON.parse(readFileSync("dist/problem.schema.json", "utf8")));
  const examples = ["picture-target", "heat", "plate"].map((name) =>
    readFileSync(`examples/${name}/problem.json`, "utf8"),
  );
  for (const text of [...TEMPLATES.values(), ...examples])
    expect(isValid(JSON.parse(JSON.stringify(parseJson(text)))), text).toBe(true);

  for (const [change, message] of [
    [{ alpha: -1 }, "alpha: must be 0 or more"],
    [{ alpha: undefined }, "alpha: is missing"],
    [{ version: 2, novelty: 1 }, "version: must be 1"],
    [{ target: { file: "a.png", rnage: [0, 1] } }, 'target.rnage: unknown key; did you mean "range"?'],
    [{ target: { file: "a.png", resample: "cubic" } }, "target.resample: must be one of"],
    [{ target: true }, "target: must be a number, a formula or"],
    [{ solver: { tol: 1 } }, 'solver.tol: unknown key; did you mean "tolerance"?'],
    [{ problem: "simulate" }, "target: unknown key"],
  ]) {
    const problem = JSON.parse(JSON.stringify({ ...base, ...change }));
    expect(isValid(problem), message).toBe(false);
    expect(scratchFolder({ "p.json": problem }).run("check p.json").stderr).toContain(message);
  }
});

test.each(["cpu", "webgpu"])(
  "the plate example solves on %s, and simulating its control gives its state",
  (backend) => {
    const { grid, target, ...plate } = parseJson(readFileSync("examples/plate/problem.json", "utf8"));
    const coarse = {
      ...plate,
      grid: { ...grid, cells: [30, 20] },
      target: { ...target, file: resolve("examples/plate/target.csv") },
    };
    const { controlRegion, alpha, sparsity, bounds, ...equation } = plate;
    const folder = scratchFolder({
      "plate.json": { ...coarse, alpha: 1e-4 },
      "again.json": {
        ...equation,
        problem: "simulate",
        grid: { size: grid.size },
        control: { file: "out/control.csv" },
      },
    });
    expect(folder.run(`solve plate.json --out out --csv --backend ${backend}`).status).toBe(0);
    const simulated = folder.run(`solve again.json --out again --json --backend ${backend}`);
    expect(JSON.parse(simulated.stdout)).toMatchObject({
      status: "converged",
      method: "multigrid",
      backend,
      objective: null,
    });
    const [state, control] = ["state", "control"].map((name) => readNpy(folder.read(`out/${name}.npy`)));
    expect(relativeError(readNpy(folder.read("again/state.npy")).data, state.data)).toBeLessThan(1e-4);
    // Heaters lie in the strips only: the columns of x = 0.5 to 0.9 are off.
    expect(control.data.filter((value, at) => value !== 0 && at % 31 >= 10 && at % 31 <= 18)).toHaveLength(0);
    expect(Math.max(...control.data)).toBeGreaterThan(100);
  },
);

test("heat results go to VTK level by level, and a later run removes what it does not write again", () => {
  const folder = scratchFolder({
    "p.json": { ...base, equation: "heat", time: { end: 1, steps: 2 } },
    "out/notes.txt": "mine",
  });
  expect(folder.run("solve p.json --out out --vtk --csv").status).toBe(0);
  expect(`${folder.read("out/fields.pvd")}`).toMatch(/timestep="0.5".*fields-1.vti[\s\S]*timestep="1".*fields-2.vti/);
  const lastLevel = readNpy(folder.read("out/state.npy")).data.subarray(11 * 13);
  const vti = folder.read("out/fields-2.vti");
  expect(vti.toString("latin1")).toContain('WholeExtent="0 12 0 10 0 0"');
  expect(vti.includes(Buffer.from(lastLevel.slice().buffer))).toBe(true);
  expect(`${folder.read("out/state.csv")}`.trim().split("\n")).toHaveLength(2 * 11);

  expect(folder.run("solve p.json --out out").status).toBe(0);
  expect(readdirSync(folder.path("out")).filter((name) => !/\.(npy|png|html|json)$/.test(name))).toEqual(["notes.txt"]);
});
