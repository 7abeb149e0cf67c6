import { afterAll, beforeAll, describe } from "vitest";
import { createEngine } from "../../src/index.ts";

/** An engine for the enclosing suite, in `holder.engine`. The holder also serves as a solve's options. */
export function useEngine(options = { backend: "cpu" }) {
  const holder = {};
  beforeAll(async () => {
    holder.engine = await createEngine(options);
  });
  afterAll(() => holder.engine.dispose());
  return holder;
}

export function onEachBackend(declare) {
  describe.each(["cpu", "webgpu"])("on %s", (backend) => declare(useEngine({ backend }), backend));
}
