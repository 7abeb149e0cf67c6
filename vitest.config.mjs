import { defineConfig } from "vitest/config";
import { viteAssets } from "./tools/assets.mjs";
import { adapterEnvironment } from "./tools/software-gpu.mjs";

// The loader reads LD_LIBRARY_PATH when a process starts, so the test processes must inherit it.
Object.assign(process.env, adapterEnvironment());

/** These hardly use the software adapter, which gets ten times slower when it shares its cores. */
const LIGHT = ["test/{package,cli,formats,systems,learning}/*.test.ts", "test/{docs,layers}.test.ts"];

export default defineConfig({
  plugins: [viteAssets],
  test: {
    pool: "forks",
    testTimeout: 180_000,
    hookTimeout: 60_000,
    projects: [
      { extends: true, test: { name: "light", include: LIGHT, maxWorkers: 2, sequence: { groupOrder: 0 } } },
      {
        extends: true,
        test: {
          name: "adapter",
          include: ["test/**/*.test.ts"],
          exclude: LIGHT,
          maxWorkers: 1,
          sequence: { groupOrder: 1 },
        },
      },
    ],
  },
});
