import { spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync } from "node:fs";
import { expect, test } from "vitest";
import { writeOutputFolder } from "../../src/files/output-folder.ts";
import { COMMAND, scratchFolder } from "../support/command.ts";
import { npyFile, pngFile, readNpy } from "../support/files.ts";

const base = { problem: "control", equation: "poisson", grid: { cells: [8, 5] }, target: "x + y^2", alpha: 1e-3 };
const contents = (folder) =>
  Object.fromEntries(readdirSync(folder.path("out")).map((name) => [name, folder.read(`out/${name}`)]));

test.skipIf(process.platform === "win32")(
  "Ctrl-C writes the iterate as aborted, and --resume goes on from it",
  async () => {
    const endless = {
      ...base,
      grid: { cells: [96, 96] },
      target: "x > y",
      alpha: 1e-12,
      solver: { method: "proximalGradient", maxIterations: 1e9 },
    };
    const folder = scratchFolder({ "p.json": endless });
    const child = spawn(process.execPath, [COMMAND, "solve", "p.json", "--out", "out"], { cwd: folder.root });
    await once(child.stderr, "data");
    child.kill("SIGINT");
    expect((await once(child, "exit"))[0]).toBe(1);
    const aborted = JSON.parse(folder.read("out/summary.json"));
    expect(aborted.status).toBe("aborted");
    expect(readNpy(folder.read("out/control.npy")).data.some((value) => value !== 0)).toBe(true);

    folder.write("p.json", { ...endless, solver: { ...endless.solver, maxIterations: 50 } });
    const objectiveOf = (flags) => JSON.parse(folder.run(`solve p.json --json ${flags}`).stdout).objective;
    expect(objectiveOf("--out out --resume")).toBeLessThan(aborted.objective * (1 + 1e-6));
    expect(objectiveOf("--out fresh --resume")).toBeGreaterThan(aborted.objective * 1.1);
  },
);

test("a run that fails leaves the earlier result as it was", () => {
  const folder = scratchFolder({
    "p.json": base,
    "bad.json": { ...base, source: "1/0" },
    "other.json": { ...base, grid: { cells: [4, 4] } },
  });
  expect(folder.run("solve p.json --out out").status).toBe(0);
  const before = contents(folder);
  expect(folder.run("solve bad.json --out out").status).toBe(2);
  expect(folder.run("solve p.json --out out --backend webgpu --precision f64").status).toBe(2);
  expect(folder.run("solve other.json --out out --resume").stderr).toContain(
    "--resume: control.npy: has the shape [6, 9], but the grid needs [5, 5]",
  );
  expect(contents(folder)).toEqual(before);
});

test("a fault half way through writing changes nothing", async () => {
  const folder = scratchFolder({ "out/a": "old a", "out/b": "old b" });
  const diskFull = () => {
    throw Object.assign(new Error("full"), { code: "ENOSPC", syscall: "write" });
  };
  const files = new Map(Object.entries({ a: () => "new a", b: diskFull }));
  await expect(writeOutputFolder(folder.path("out"), files)).rejects.toThrow("the disk is full");
  expect(contents(folder)).toEqual({ a: Buffer.from("old a"), b: Buffer.from("old b") });
});

test.each([
  [{ grid: { cells: [70_000, 70_000] } }, "unknowns are more than the limit"],
  [{ equation: "heat", time: { end: 1, steps: 1e9 } }, "unknowns are more than the limit"],
  [{ target: { file: "huge.png" } }, "more than the limit"],
  [{ target: { file: "huge.npy" } }, "more than the limit"],
  [{ target: `${"sin(".repeat(200)}x${")".repeat(200)}` }, "nested more than 100 deep"],
])("what is past a limit is refused with little memory: %$", (change, message) => {
  const folder = scratchFolder({
    "p.json": { ...base, ...change },
    "huge.png": pngFile({ width: 60_000, height: 60_000, depth: 8, colourType: 0, rows: [[0]] }),
    "huge.npy": npyFile("<f8", [60_000, 60_000], new Float64Array(1)),
    "peak.cjs": 'process.on("exit", () => console.log(process.resourceUsage().maxRSS))',
  });
  const { status, stderr, stdout } = folder.run("solve p.json --out out", { NODE_OPTIONS: "--require ./peak.cjs" });
  expect([status, stderr]).toEqual([2, expect.stringContaining(message)]);
  expect(Number(stdout)).toBeLessThan(200 * 1024);
});

test("a problem file and its table give the clean result however they were saved", () => {
  const table = [0, 1, 2, 3].map((row) => [0, 1, 2, 3, 4].map((column) => row + column / 4 + 0.5));
  const problem = { ...base, title: "Plaque à 20 °C", grid: undefined, target: { file: "Cible é.CSV" } };
  const folder = scratchFolder({
    "clean/p.json": problem,
    "clean/Cible é.CSV": table.join("\n"),
    "windows/p.json": Buffer.from(
      `\uFEFF// saved by an editor\r\n${JSON.stringify(problem).replace(/}$/, ",\r\n}")}`,
      "utf16le",
    ),
    "windows/Cible é.CSV": Buffer.from(
      `Température\r\n\r\n${table.map((row) => row.join(";").replaceAll(".", ",")).join("\r\n")}\r\n`,
      "latin1",
    ),
    "legacy/p.json": Buffer.from(JSON.stringify(problem, undefined, 1).replaceAll("\n", "\r"), "latin1"),
    "legacy/Cible é.CSV": table.map((row) => row.join("\t")).join("\r"),
  });
  for (const name of ["clean", "windows", "legacy"]) {
    expect(folder.run(`solve ${name}/p.json --out ${name}/out`).stderr).toMatch(
      name === "legacy" ? /^warning: .* Windows-1252/ : /^$/,
    );
    expect(folder.read(`${name}/out/control.npy`)).toEqual(folder.read("clean/out/control.npy"));
    expect(`${folder.read(`${name}/out/report.html`)}`).toContain("<h1>Plaque à 20 °C</h1>");
  }
  expect(readNpy(folder.read("clean/out/control.npy")).shape).toEqual([4, 5]);
});

test("a picture is mapped to a range and fitted to the grid, and an array of another shape is refused", () => {
  const folder = scratchFolder({
    "picture.json": { ...base, target: { file: "ramp.png", range: [2, 4] } },
    "formula.json": { ...base, target: "2 + 2*x" },
    "table.json": { ...base, target: { file: "ramp.csv" } },
    "ramp.png": pngFile({
      width: 2,
      height: 2,
      depth: 8,
      colourType: 0,
      rows: [
        [0, 255],
        [0, 255],
      ],
    }),
    "ramp.csv": "2 4\n2 4\n",
  });
  const objectiveOf = (name) => JSON.parse(folder.run(`solve ${name}.json --out out --json`).stdout).objective;
  expect(objectiveOf("picture") / objectiveOf("formula")).toBeCloseTo(1, 6);
  expect(folder.run("check table.json").stderr).toContain("target: has the shape [2, 2], but the grid needs [6, 9]");
});
