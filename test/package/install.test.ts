// The package as users get it. It needs git, and npm's access to a registry.
import { cpSync, existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { gzipSync } from "node:zlib";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { useBrowser } from "../support/browser.ts";
import { readNpy } from "../support/files.ts";
import { relativeError } from "../support/reference.ts";
import { expectWavePage, objectiveIn, outputOf } from "./pages.ts";
import { copyOfCheckout, link, projectWith, run, succeed } from "./projects.ts";
import { SPOT, solveOnSquare, WRITTEN_SPOT } from "./reference.ts";

const INSTALL_TIMEOUT = 400_000;
const root = mkdtempSync(join(tmpdir(), "proxgpu-package-"));
const copy = join(root, "copy");
const tool = (name) => resolve("node_modules/.bin", name);
const spot = solveOnSquare(SPOT);
const sources = { tarball: "", git: `git+${pathToFileURL(copy)}` };
let packing = { files: [], log: "" };

beforeAll(async () => {
  await copyOfCheckout(copy);
  // After the commit, so that a clone must install the tools for itself.
  link("node_modules", join(copy, "node_modules"));
  const { stdout, stderr } = await succeed(copy, "npm", "pack", "--json", "--pack-destination", root);
  const [{ filename, files }] = Object.values(JSON.parse(stdout));
  sources.tarball = join(root, filename);
  packing = { files: files.map(({ path }) => path), log: stderr };
}, INSTALL_TIMEOUT);
afterAll(() => rmSync(root, { recursive: true, force: true }));

test("the tarball passes publint, and holds the build and little else", async () => {
  await succeed(root, tool("publint"), "run", sources.tarball, "--strict");
  const others = packing.files.filter((path) => !/^dist\/(node|browser|types)\/|^README/.test(path));
  expect(others.sort()).toEqual(["LICENSE", "dist/problem.schema.json", "package.json"]);
  expect(packing.log).toMatch(/index \+ control for browsers: [\d.]+ kB gzipped/);
});

test("npm start builds only after a source has changed", async () => {
  const builds = async () => (await succeed(copy, "npm", "start")).stderr.includes("kB gzipped");
  expect(await builds()).toBe(false);
  writeFileSync(join(copy, "src/control.ts"), "export const added = 1;\n", { flag: "a" });
  expect(await builds()).toBe(true);
  expect(readFileSync(join(copy, "dist/node/control.js"), "utf8")).toContain("added");
});

const LIBRARY_PROGRAM = `
  import { createEngine } from "proxgpu";
  import { solveControl } from "proxgpu/control";
  import { loadProblem } from "proxgpu/files";

  const engine = await createEngine({ backend: process.argv[3] });
  const { status, backend, control } = await solveControl(await loadProblem(process.argv[2]), { engine });
  await engine.dispose();
  console.log(JSON.stringify({ status, backend, control: [...control.data] }));`;

describe.each(["tarball", "git"])("installed from %s", (source) => {
  const app = join(root, source);
  const installed = (name) => existsSync(join(app, "node_modules", name));
  const solve = (file, backend) =>
    run(app, "npx", "--no", "proxgpu", "solve", file, "--out", "out", "--backend", backend, "--json");

  /** Solves by the command and by the library, and gives what each found. */
  async function bothWays(file, backend) {
    const command = await solve(file, backend);
    expect(command.status, command.stderr).toBe(0);
    const library = await succeed(app, process.execPath, "library.js", file, backend);
    const control = readNpy(readFileSync(join(app, "out/control.npy"))).data;
    return [{ ...JSON.parse(command.stdout), control }, JSON.parse(library.stdout)];
  }

  async function expectSolves(backend, expectedBackend) {
    for (const result of await bothWays("spot.json", backend)) {
      expect(result).toMatchObject({ status: "converged", backend: expectedBackend });
      expect(relativeError(result.control, spot.control)).toBeLessThan(1e-4);
    }
    const [command, library] = await bothWays("picture-target/problem.json", "auto");
    expect([command.status, library.status]).toEqual(["converged", "converged"]);
    expect(relativeError(command.control, library.control)).toBeLessThan(2e-4);
    expect(statSync(join(app, "out/report.html")).size).toBeGreaterThan(0);
  }

  beforeAll(async () => {
    await projectWith(app, sources[source], "--omit=optional");
    cpSync("examples/picture-target", join(app, "picture-target"), { recursive: true });
    cpSync("test/fixtures/formats/progressive.jpg", join(app, "photo.jpg"));
    writeFileSync(join(app, "library.js"), LIBRARY_PROGRAM);
    writeFileSync(join(app, "spot.json"), JSON.stringify(WRITTEN_SPOT));
    writeFileSync(join(app, "photo.json"), JSON.stringify({ ...WRITTEN_SPOT, target: { file: "photo.jpg" } }));
  }, INSTALL_TIMEOUT);

  describe("without the optional packages", () => {
    test("the command and the library solve on the CPU", async () => {
      expect(["webgpu", "sharp", "zod", "gpu.js"].filter(installed)).toEqual([]);
      await expectSolves("auto", "cpu");
    });

    test.each([
      [
        "spot.json",
        "webgpu",
        /^error: backend: WebGPU cannot be used: the optional package "webgpu" did not load.*\n$/,
      ],
      ["photo.json", "cpu", /^error: target: "photo.jpg": it needs the optional package "sharp".*\n$/],
    ])("%s on %s names the missing package in one line", async (file, backend, line) => {
      expect(await solve(file, backend)).toEqual({ status: 2, stdout: "", stderr: expect.stringMatching(line) });
    });
  });

  // Once built, the package from git is the tarball.
  if (source === "git") return;
  describe("with the optional packages", () => {
    beforeAll(() => succeed(app, "npm", "install"), INSTALL_TIMEOUT);

    test("the command and the library solve on WebGPU too", () => expectSolves("webgpu", "webgpu"));

    test("a JPEG is read", async () => {
      expect(JSON.parse((await solve("photo.json", "cpu")).stdout).status).toBe("converged");
    });
  });
});

describe("in a user's project", () => {
  const app = join(root, "project");
  const open = useBrowser();
  beforeAll(() => projectWith(app, sources.tarball, "--omit=optional"), INSTALL_TIMEOUT);

  const resolutions = {
    nodenext: { module: "nodenext", moduleResolution: "nodenext" },
    bundler: { module: "esnext", moduleResolution: "bundler" },
  };
  const typeRoots = [resolve("node_modules/@types"), resolve("node_modules")];
  const globals = {
    "the DOM's WebGPU types": { lib: ["es2022", "dom"], types: [] },
    "no WebGPU types": { lib: ["es2022"], types: ["node"], typeRoots },
    // @webgpu/types itself clashes with this TypeScript's DOM library, so such a project has to skip the check.
    "@webgpu/types": { lib: ["es2022", "dom"], types: ["@webgpu/types"], typeRoots, skipLibCheck: true },
  };
  test.each(Object.keys(resolutions).flatMap((resolution) => Object.keys(globals).map((types) => [resolution, types])))(
    "strict TypeScript passes under %s with %s",
    async (resolution, types) => {
      const strict = { target: "es2022", strict: true, skipLibCheck: false, noEmit: true };
      const compilerOptions = { ...strict, ...resolutions[resolution], ...globals[types] };
      cpSync("test/package/consumer.ts", join(app, "consumer.ts"));
      writeFileSync(join(app, "tsconfig.json"), JSON.stringify({ compilerOptions, files: ["consumer.ts"] }));
      const { stdout } = await succeed(app, tool("tsc"), "--listFiles");

      const reached = stdout.split("\n").flatMap((path) => path.split("/node_modules/proxgpu/").slice(1));
      expect(reached.sort()).toEqual(packing.files.filter((path) => path.endsWith(".d.ts")).sort());
    },
  );

  /** A copy of an example that takes the library from node_modules. */
  function example(name, folder) {
    const path = join(app, folder);
    cpSync(join("examples", name), path, { recursive: true });
    for (const file of readdirSync(path).map((entry) => join(path, entry))) {
      const text = readFileSync(file, "utf8")
        .replace(/<script type="importmap">.*?<\/script>/s, "")
        .replace("../../dist/browser/index.js", "proxgpu")
        .replace("../../dist/browser/control.js", "proxgpu/control");
      writeFileSync(file, text);
    }
    return path;
  }

  const bundlers = {
    Vite: (folder) => succeed(folder, tool("vite"), "build"),
    async esbuild(folder) {
      const scripts = readdirSync(folder).filter((name) => name.endsWith(".js"));
      const outcome = await succeed(folder, tool("esbuild"), ...scripts, "--bundle", "--format=esm", "--outdir=dist");
      cpSync(join(folder, "index.html"), join(folder, "dist/index.html"));
      return outcome;
    },
  };

  describe.each(Object.entries(bundlers))("%s with no configuration", (name, bundle) => {
    test("bundles a page", async () => {
      const folder = example("page", `${name}-page`);
      expect((await bundle(folder)).stderr).not.toMatch(/warn|externali[sz]ed/i);
      await expectWavePage(await open(join(folder, "dist"), "/"));
    });

    test("bundles a worker", async () => {
      const folder = example("worker", `${name}-worker`);
      await bundle(folder);
      const page = await open(join(folder, "dist"), "/");
      await page.click("#solve");
      expect(objectiveIn(await outputOf(page, /objective/))).toBeCloseTo(spot.objective, 6);
    });
  });

  test("a page with no bundler loads at most 150 kB, all from dist/browser", async () => {
    const folder = join(app, "bare");
    cpSync("examples/page", folder, { recursive: true });
    const html = readFileSync(join(folder, "index.html"), "utf8")
      .replaceAll("../../dist/", "/node_modules/proxgpu/dist/")
      .replace("</head>", '<script type="module">import "proxgpu";</script></head>');
    writeFileSync(join(folder, "index.html"), html);
    const paths = [];
    const prepare = (page) => page.on("request", (request) => paths.push(new URL(request.url()).pathname));
    await expectWavePage(await open(app, "/bare/", { prepare }));

    const loaded = paths.filter((path) => path.startsWith("/node_modules/"));
    const shipped = packing.files.filter((path) => path.startsWith("dist/browser/"));
    expect(shipped).toEqual(expect.arrayContaining(loaded.map((path) => path.replace("/node_modules/proxgpu/", ""))));
    const bytes = loaded.reduce((total, path) => total + gzipSync(readFileSync(join(app, path))).length, 0);
    expect(bytes).toBeGreaterThan(0);
    expect(bytes).toBeLessThanOrEqual(150_000);
  });
});
