import { readdirSync, statSync } from "node:fs";
import { expect, test } from "vitest";
import { scratchFolder } from "../support/command.ts";
import { solveDense } from "../support/dense.ts";

const base = {
  problem: "control",
  equation: "poisson",
  grid: { cells: [9, 8] },
  target: "x + y^2",
  alpha: 1e-3,
  bounds: [0, 15],
  solver: { method: "fista" },
};
const SWEEP = "sweep p.json --out out --parameter alpha --values 1e-2,1e-3,9e-4,1e-4";
const summaryAt = (folder, alpha) => JSON.parse(folder.read(`out/alpha=${alpha}/summary.json`));

test("a sweep solves each point from the one before, and tabulates them", () => {
  const folder = scratchFolder({
    "p.json": { ...base, title: '=HYPERLINK("x") <b>' },
    "cold.json": { ...base, alpha: 9e-4 },
  });
  expect(folder.run(SWEEP).status).toBe(0);
  for (const alpha of [1e-2, 1e-3, 9e-4, 1e-4]) {
    expect(
      summaryAt(folder, alpha).objective / solveDense({ ...base, alpha, target: (x, y) => x + y * y }).objective,
    ).toBeCloseTo(1, 5);
  }
  expect(summaryAt(folder, 9e-4).iterations).toBeLessThan(
    JSON.parse(folder.run("solve cold.json --out cold --json").stdout).iterations,
  );

  const lines = `${folder.read("out/sweep.csv")}`.trim().split("\n");
  expect(lines).toHaveLength(5);
  expect(lines[1]).toMatch(/^0\.01,"converged",.*,"'=HYPERLINK\(""x""\) <b>"$/);
  const report = `${folder.read("out/sweep.html")}`;
  expect(report.match(/<circle/g)).toHaveLength(8);
  expect(report).not.toContain("<b>");
});

test("shards divide the points, a second run skips the finished ones, and a changed problem is solved anew", () => {
  const folder = scratchFolder({ "p.json": base });
  const folders = () =>
    readdirSync(folder.path("out"))
      .filter((name) => name.startsWith("alpha"))
      .sort();
  expect(folder.run(`${SWEEP} --shard 2/2`).status).toBe(0);
  expect(folders()).toEqual(["alpha=0.0001", "alpha=0.0009"]);
  expect(`${folder.read("out/sweep.csv")}`).toContain('0.01,"pending"');
  const written = statSync(folder.path("out/alpha=0.0001/summary.json")).ino;

  expect(folder.run(`${SWEEP} --shard 1/2`).status).toBe(0);
  expect(`${folder.read("out/sweep.csv")}`).not.toContain("pending");
  expect(folder.run(SWEEP).stdout.match(/already converged/g)).toHaveLength(4);
  expect(statSync(folder.path("out/alpha=0.0001/summary.json")).ino).toBe(written);

  folder.write("p.json", { ...base, target: "x" });
  expect(folder.run(SWEEP).stdout).not.toContain("already");
});

test.each([
  ["--parameter alpha --values 1,-1", "--values: -1: alpha: must be 0 or more"],
  ["--parameter lower --values 1,16", "--values: 16: bounds: the lower bound 16 is above"],
  ["--parameter alpha --values 1;2", '--values: "1;2" is not a number'],
  ["--parameter alpha --values 1,2 --shard 0/2", "--shard: must be I/N with I from 1 to N"],
])("sweep %s is refused before anything is solved", (flags, message) => {
  const folder = scratchFolder({ "p.json": base });
  expect(folder.run(`sweep p.json --out out ${flags}`)).toMatchObject({
    status: 2,
    stderr: expect.stringContaining(message),
  });
  expect(readdirSync(folder.root)).toEqual(["p.json"]);
});
