// Turns the imports that host/assets.d.ts declares into JavaScript modules, for esbuild and for the test runner.
import { createHash } from "node:crypto";
import { mkdir, readdir, readFile, writeFile } from "node:fs/promises";
import { dirname, join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";

export const CACHE = fileURLToPath(new URL("../node_modules/.cache/proxgpu/", import.meta.url));
const MEMORY_IMPORT = "\x03env\x06memory\x02";
const ASSET = /\.wgsl$|\?(raw|wasm|script)$/;

async function compileAssemblyScript(entry, precision) {
  const { default: asc } = await import("assemblyscript/asc");
  const flags =
    "-O3 --converge --runtime stub --disableWarning 112 --noAssert --importMemory --initialMemory 1 --maximumMemory 65536";
  let binary;
  const { error, stderr } = await asc.main([entry, "-o", "out.wasm", ...flags.split(" "), "--enable", "simd"], {
    async readFile(name, directory) {
      const source = await readFile(resolve(directory, name), "utf8").catch(() => null);
      return name.endsWith("precision.ts") ? source.replace("= f32", `= ${precision}`) : source;
    },
    writeFile(_name, contents) {
      binary = contents;
    },
  });
  if (error) throw new Error(`${entry} did not compile:\n${stderr}`);
  return Buffer.from(binary);
}

/** Compiling takes seconds, so the result is kept under a hash of the sources and of this file. */
async function wasmBinaries(entry) {
  const hash = createHash("sha256").update(await readFile(fileURLToPath(import.meta.url)));
  for (const name of await readdir(dirname(entry))) hash.update(await readFile(join(dirname(entry), name)));
  const cached = join(CACHE, `wasm-${hash.digest("hex").slice(0, 16)}.json`);
  try {
    return JSON.parse(await readFile(cached, "utf8"));
  } catch {
    const binaries = {};
    for (const precision of ["f32", "f64"]) {
      const plain = await compileAssemblyScript(entry, precision);
      binaries[precision] = {
        base64: plain.toString("base64"),
        memoryFlags: plain.indexOf(MEMORY_IMPORT) + MEMORY_IMPORT.length,
      };
    }
    await mkdir(CACHE, { recursive: true });
    await writeFile(cached, JSON.stringify(binaries));
    return binaries;
  }
}

async function bundledScript(entry) {
  const options = { bundle: true, minify: true, write: false, format: "esm", external: ["node:*"] };
  return (await build({ entryPoints: [entry], ...options })).outputFiles[0].text;
}

/** Without comments and indentation. The lines stay, for the preprocessor. */
async function shader(file) {
  return (await readFile(file, "utf8")).replace(/[ \t]*\/\/.*|^[ \t]+/gm, "");
}

async function assetModule(id) {
  const [path, kind] = id.split("?");
  const read =
    { wasm: wasmBinaries, script: bundledScript }[kind] ??
    (path.endsWith(".wgsl") ? shader : (file) => readFile(file, "utf8"));
  return `export default ${JSON.stringify(await read(path))};`;
}

export const esbuildAssets = {
  name: "assets",
  setup(bundler) {
    bundler.onResolve({ filter: ASSET }, ({ path, resolveDir }) => {
      const [file, kind] = path.split("?");
      return { path: resolve(resolveDir, file), suffix: `?${kind ?? "raw"}` };
    });
    bundler.onLoad({ filter: /./ }, async ({ path, suffix }) =>
      suffix ? { contents: await assetModule(path + suffix), loader: "js" } : undefined,
    );
  },
};

export const viteAssets = {
  name: "assets",
  enforce: "pre",
  load: (id) => (ASSET.test(id) ? assetModule(id) : undefined),
};
