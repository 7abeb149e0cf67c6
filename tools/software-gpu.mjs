// Finds a browser and a software WebGPU adapter (SwiftShader) for tests, reproductions and benchmarks.
// On Linux x64 both are unpacked from @sparticuz/chromium; elsewhere the machine's own GPU and Chrome serve.
import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { fileURLToPath } from "node:url";
import { brotliDecompressSync } from "node:zlib";
import { CACHE } from "./assets.mjs";

const PACKED = fileURLToPath(new URL("../node_modules/@sparticuz/chromium/bin/", import.meta.url));
const UNPACKED = join(CACHE, "chromium");
const CAN_UNPACK = process.platform === "linux" && process.arch === "x64";

function unpacked() {
  if (existsSync(UNPACKED)) return UNPACKED;
  const partial = `${UNPACKED}-${process.pid}`;
  const inflate = (name) => brotliDecompressSync(readFileSync(join(PACKED, name)));
  mkdirSync(partial, { recursive: true });
  writeFileSync(join(partial, "chromium"), inflate("chromium.br"), { mode: 0o755 });
  // al2023 holds the shared libraries that Chromium needs and a slim system lacks.
  for (const name of ["swiftshader.tar.br", "al2023.tar.br"]) {
    execFileSync("tar", ["-x", "--no-same-owner", "-C", partial], { input: inflate(name) });
  }
  renameSync(partial, UNPACKED);
  return UNPACKED;
}

function withLibraries(directory) {
  return [directory, process.env.LD_LIBRARY_PATH].filter(Boolean).join(delimiter);
}

/** Variables that give Dawn a software adapter in a child process. Set VK_ICD_FILENAMES to use another driver. */
export function adapterEnvironment() {
  if (!CAN_UNPACK || process.env.VK_ICD_FILENAMES) return {};
  const directory = unpacked();
  return { VK_ICD_FILENAMES: join(directory, "vk_swiftshader_icd.json"), LD_LIBRARY_PATH: withLibraries(directory) };
}

/** A headless browser with WebGPU. Set CHROME_PATH to choose it. */
export async function launchBrowser() {
  const { default: puppeteer } = await import("puppeteer-core");
  const args = ["--enable-unsafe-webgpu", "--disable-quic", "--disable-component-update"];
  const options = { args, protocolTimeout: 3_600_000 };
  if (process.getuid?.() === 0) args.push("--no-sandbox");
  if (process.env.CHROME_PATH) return puppeteer.launch({ ...options, executablePath: process.env.CHROME_PATH });
  if (!CAN_UNPACK) return puppeteer.launch({ ...options, channel: "chrome" });

  // The unpacked browser has no set-uid sandbox helper. It opens only this project's own pages.
  args.push("--no-sandbox", "--use-webgpu-adapter=swiftshader", "--enable-unsafe-swiftshader");
  args.push("--use-angle=swiftshader", "--enable-features=Vulkan", "--use-vulkan=swiftshader");
  const env = { ...process.env, LD_LIBRARY_PATH: withLibraries(join(unpacked(), "lib")) };
  return puppeteer.launch({ ...options, env, headless: "shell", executablePath: join(unpacked(), "chromium") });
}
