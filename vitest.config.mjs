import { defineConfig } from "vitest/config";
import { viteAssets } from "./tools/assets.mjs";
import { adapterEnvironment } from "./tools/software-gpu.mjs";

// The loader reads LD_LIBRARY_PATH when a process starts, so the test processes must inherit it.
Object.assign(process.env, adapterEnvironment());

export default defineConfig({
  plugins: [viteAssets],
  test: { include: ["test/**/*.test.ts"], pool: "forks", testTimeout: 180_000, hookTimeout: 60_000 },
});
