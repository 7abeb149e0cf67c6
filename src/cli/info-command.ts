// proxgpu info
import { availableParallelism } from "node:os";
import { messageOf } from "../../host/errors.ts";
import { version } from "../../package.json";
import { createEngine, listAdapters } from "../base/engine.ts";

export async function infoCommand(): Promise<number> {
  const adapters = await listAdapters().catch((error) => [`none: ${messageOf(error)}`]);
  const engine = await createEngine();
  await engine.dispose();
  const lines = [
    `proxgpu ${version} on Node ${process.versions.node}`,
    `CPU: ${availableParallelism()} cores, Wasm SIMD in f32 and f64`,
    "WebGPU adapters:",
    ...(adapters.length > 0 ? adapters : ["none"]).map((adapter) => `  ${adapter}`),
    `--backend auto takes ${engine.backend}, because ${engine.backend === "cpu" ? engine.description : `${engine.description} is hardware`}`,
  ];
  process.stdout.write(`${lines.join("\n")}\n`);
  return 0;
}
