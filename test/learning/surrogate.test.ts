// Training, model files, and control problems that name them.
import { cpSync, readFileSync } from "node:fs";
import { beforeAll, describe, expect, test } from "vitest";
import { prepareControl, simulate, solveControl } from "../../src/control.ts";
import { InputError } from "../../src/index.ts";
import { trainSurrogate } from "../../src/learning.ts";
import { scratchFolder } from "../support/command.ts";
import { useEngine } from "../support/engines.ts";
import { relativeError } from "../support/reference.ts";

const EQUATIONS = {
  rod: { equation: "poisson", grid: { cells: [16], size: [2] }, diffusion: 0.5, reaction: 1 },
  plate: { equation: "heat", grid: { cells: [8, 6] }, time: { end: 0.2, steps: 3 } },
};
const DEMANDS = {
  rod: { target: "sin(pi*x)", source: "x", alpha: 1e-2, sparsity: 1e-2, bounds: [-3, 3] },
  plate: { target: "sin(pi*x) * sin(2*pi*y)", initial: "x * y", alpha: 1e-3, controlRegion: "x < 0.8" },
};
const brief = (iterations, more = {}) => ({
  samples: 100,
  width: 16,
  solver: { iterations, learningRate: 0.01, ...more },
});
const cpu = useEngine({ backend: "cpu" });
const models = {};

beforeAll(async () => {
  for (const [name, equation] of Object.entries(EQUATIONS))
    models[name] = (await trainSurrogate({ ...equation, ...brief(4000) }, cpu)).surrogate;
});

describe.each(["cpu", "webgpu"])("on %s", (backend) => {
  const options = useEngine({ backend });

  test.each(Object.keys(EQUATIONS))(
    "the %s's surrogate comes near, is marked and bounded, and can be finished",
    async (name) => {
      const problem = { ...EQUATIONS[name], ...DEMANDS[name] };
      const exact = await solveControl({ ...problem, solver: { tolerance: 1e-9 } }, cpu);
      const learned = await solveControl({ ...problem, surrogate: models[name] }, options);
      const error = relativeError(learned.control.data, exact.control.data);
      expect(learned).toMatchObject({
        status: "converged",
        method: "primalDual",
        criterion: "stationarity",
        fromSurrogate: { refined: false },
      });
      expect([error > 1e-4, error < 0.1, error <= learned.errorBound, learned.errorBound < 0.5]).toEqual([
        true,
        true,
        true,
        true,
      ]);
      expect(learned.history.filter(({ errorBound, gap }) => errorBound ?? gap)).toEqual([]);
      const { source, initial } = problem;
      const { state } = await simulate({ ...EQUATIONS[name], source, initial, control: learned.control }, cpu);
      expect(relativeError(learned.state.data, state.data)).toBeLessThan(1e-4);
      const refined = await solveControl({ ...problem, surrogate: models[name], solver: { refine: true } }, options);
      expect(refined).toMatchObject({
        status: "converged",
        criterion: "errorBound",
        fromSurrogate: { refined: true, iterations: learned.iterations },
      });
      expect(relativeError(refined.control.data, exact.control.data)).toBeLessThan(1e-4);
    },
  );

  test("a short training follows the one in f64", async () => {
    const reference = await trainSurrogate({ ...EQUATIONS.rod, ...brief(20, { precision: "f64" }) }, cpu);
    const { status, iterations, heldOutError, history } = await trainSurrogate(
      { ...EQUATIONS.rod, ...brief(20) },
      options,
    );
    expect([status, iterations, heldOutError / reference.heldOutError]).toEqual([
      "converged",
      20,
      expect.closeTo(1, 2),
    ]);
    expect(heldOutError).toBeLessThan(history[0].heldOutError / 2);
  });
});

test("the seed decides the model, and an aborted training gives what it has", async () => {
  const train = (seed, options) =>
    trainSurrogate({ ...EQUATIONS.rod, ...brief(300, { seed }) }, { ...cpu, ...options });
  const [first, again, other] = [await train(1), await train(1), await train(2)];
  expect(again.surrogate).toEqual(first.surrogate);
  expect(other.surrogate).not.toEqual(first.surrogate);
  const stop = new AbortController();
  const aborted = await train(1, {
    signal: stop.signal,
    onProgress: ({ iterations }) => iterations > 0 && stop.abort(),
  });
  expect([aborted.status, aborted.iterations, aborted.surrogate.length > 0]).toEqual(["aborted", 100, true]);
});

const solveRod = (changes) =>
  solveControl({ ...EQUATIONS.rod, ...DEMANDS.rod, surrogate: models.rod, ...changes }, cpu);
const edited = (from, to) => ({
  surrogate: Buffer.from(Buffer.from(models.rod).toString("latin1").replace(from, to), "latin1"),
});

test.each([
  [() => ({ reaction: 2 }), /^surrogate: it was trained for the reaction 1, not 2/],
  [() => ({ grid: { cells: [32], size: [2] } }), /trained for the grid.cells \[16\], not \[32\]/],
  [() => ({ grid: { cells: [16] } }), /trained for the grid.size/],
  [() => ({ equation: "heat", time: { end: 1, steps: 2 } }), /trained for the equation "poisson", not "heat"/],
  [
    () => ({ ...EQUATIONS.plate, diffusion: 1, reaction: 0, time: { end: 0.2, steps: 4 }, surrogate: models.plate }),
    /trained for the time step/,
  ],
  [() => ({ domain: "x < 1" }), /^surrogate: it needs a whole box/],
  [() => ({ stateBounds: [null, 1] }), /^stateBounds: needs the true operator/],
  [() => ({ solver: { method: "newton" } }), /^solver.method: a surrogate needs "primalDual"/],
  [() => ({ surrogate: undefined, solver: { refine: true } }), /^solver.refine: needs a surrogate/],
  [() => ({ surrogate: "model.safetensors" }), /^surrogate: must be the bytes of a model/],
  [() => ({ surrogate: models.rod.slice(0, -4) }), /^surrogate: it is cut short/],
  [() => edited('"version":"1"', '"version":"2"'), /^surrogate: it has the version "2"/],
  [() => edited("proxgpu-", "another-"), /^surrogate: it is not a model of proxgpu/],
  [() => edited("F32", "F16"), /^surrogate: its tensor "branch.0"/],
])("misuse %# is refused by name", async (changes, message) => {
  await expect(solveRod(changes())).rejects.toThrow(message);
});

test("no changed byte goes unnoticed, and a prepared problem takes no model", async () => {
  for (let at = 0; at < models.rod.length; at += at < 900 ? 1 : 97)
    await expect(solveRod({ surrogate: models.rod.with(at, models.rod[at] ^ 4) }), `byte ${at}`).rejects.toBeInstanceOf(
      InputError,
    );
  await expect(prepareControl({ ...EQUATIONS.rod, ...DEMANDS.rod, surrogate: models.rod }, cpu)).rejects.toThrow(
    /^surrogate: /,
  );
});

test.each([
  [{ grid: { cells: [4, 4, 4] } }, /^grid.cells: must list one or two/],
  [{ diffusion: "x" }, /^diffusion: must be a finite number/],
  [{ equation: "heat" }, /^time: is missing/],
  [{ samples: 1e8 }, /^samples: /],
])("a training with %j names the cause", (changes, message) =>
  expect(trainSurrogate({ ...EQUATIONS.rod, ...changes })).rejects.toThrow(message),
);

test("the example trains and solves from the command line", () => {
  const training = {
    ...JSON.parse(readFileSync("examples/surrogate/training.json", "utf8")),
    samples: 200,
    solver: { iterations: 2000, learningRate: 0.01 },
  };
  const folder = scratchFolder({ "training.json": training });
  cpSync("examples/surrogate/problem.json", folder.path("problem.json"));
  expect(folder.run("solve problem.json --out out").stderr).toMatch(
    /^error: surrogate: "training\/model.safetensors": there is no such file/,
  );
  expect(folder.run("train problem.json").status).toBe(2);
  expect(folder.run("train training.json")).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(/held-out error \d/),
  });
  const { errorBound, fromSurrogate } = JSON.parse(folder.run("solve problem.json --out out --json").stdout);
  expect([errorBound < 0.2, fromSurrogate.heldOutError < 0.05]).toEqual([true, true]);
  expect(`${folder.read("out/report.html")}`).toContain("comes from a surrogate");
});
