// A functional's prox by itself.
import * as z from "zod/mini";
import { download, type Precision, upload, withWorkspace } from "../../host/backend.ts";
import { type Engine, engineSchema, withEngine } from "../base/engine.ts";
import { checkVector, numbers, oneOf, positive, record, validate } from "../base/validation.ts";
import { type Functional, functionalSchema } from "./functional.ts";
import { bindProximal } from "./joint/proximal.ts";

export interface ProxOptions {
  /** The default is 1. */
  step?: number;
  /** Asks for the Newton derivative along this. */
  direction?: ArrayLike<number>;
  engine?: Engine;
  /** The default is f64 on the CPU and f32 on WebGPU. */
  precision?: Precision;
}

export interface ProxResult {
  readonly point: Float32Array | Float64Array;
  /** The functional at the point. */
  readonly value: number;
  readonly derivative?: Float32Array | Float64Array;
}

const schema = record({
  step: z.optional(positive),
  direction: z.optional(numbers),
  engine: z.optional(engineSchema),
  precision: z.optional(oneOf(["f32", "f64"])),
});

/** The z that minimises step·f(z) + ½‖z − input‖². */
export async function applyProx(
  functional: Functional,
  input: ArrayLike<number>,
  options: ProxOptions = {},
): Promise<ProxResult> {
  validate(functionalSchema, functional, "functional");
  checkVector(input, input?.length, "input");
  const { step = 1, direction, engine: given, precision: asked } = validate(schema, options, "options");
  if (direction) checkVector(direction, input.length, "options.direction");
  return withEngine(given, (engine) => {
    const precision = asked ?? (engine.backend === "cpu" ? "f64" : "f32");
    return withWorkspace(engine.requestedBackend(precision), precision, async (space) => {
      const [output, value, change] = [
        space.vector(input.length),
        space.scalar(),
        direction && upload(space, direction),
      ];
      const prox = bindProximal(functional, {
        space,
        input: upload(space, input),
        step: space.scalar(step),
        output,
        role: "functional",
      });
      await space.run([prox.apply, prox.measure(value), change && prox.derive(change)]);
      await space.sync();
      return {
        point: await download(space, output),
        value: value.get(),
        ...(change && { derivative: await download(space, change) }),
      };
    });
  });
}
