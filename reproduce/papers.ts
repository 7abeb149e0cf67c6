import type { Paper } from "./check.ts";
import { primalDualControl } from "./primal-dual-control.ts";
import { proximalSparseControl } from "./proximal-sparse-control.ts";

export const PAPERS: Readonly<Record<string, Paper>> = {
  "primal-dual-control": primalDualControl,
  "proximal-sparse-control": proximalSparseControl,
};

/** Each paper runs on both. */
export const SETUPS = [
  { backend: "cpu", precision: "f64" },
  { backend: "webgpu", precision: "f32" },
] as const;
