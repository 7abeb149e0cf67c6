import { describe, expect, test } from "vitest";
import { PAPERS, SETUPS } from "../reproduce/papers.ts";
import { useEngine } from "./support/engines.ts";

/** A software adapter takes long over these, so there only their first checks are tests. */
const LONG = [
  "proximal-sparse-control",
  "active-set-and-lagrangian",
  "bregman-control",
  "vector-multibang",
  "l1-fitting",
];

describe.each(SETUPS)("on $backend in $precision", ({ backend, precision }) => {
  const options = useEngine({ backend });
  test.each(Object.keys(PAPERS))("the quick checks of %s pass", async (name) => {
    const checks = [];
    for await (const check of PAPERS[name]({ ...options, precision, quick: true })) {
      checks.push(check);
      if (backend === "webgpu" && LONG.includes(name) && checks.length === 8) break;
    }
    expect(checks.length).toBeGreaterThan(5);
    expect(checks.filter(({ passed }) => !passed)).toEqual([]);
  });
});
