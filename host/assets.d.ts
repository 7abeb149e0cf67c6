// Modules that build.mjs and the test runner supply through tools/assets.mjs.

declare module "*.wgsl" {
  const source: string;
  export default source;
}

/** A file's content as text. */
declare module "*?raw" {
  const source: string;
  export default source;
}

/** An AssemblyScript entry point, compiled once per precision. The byte at `memoryFlags` says whether memory is shared. */
declare module "*?wasm" {
  const binaries: Record<"f32" | "f64", { base64: string; memoryFlags: number }>;
  export default binaries;
}

/** A TypeScript entry point, bundled into one script and given as text. */
declare module "*?script" {
  const source: string;
  export default source;
}

declare module "wgsl-preprocessor/wgsl-preprocessor.js" {
  export function wgsl(strings: readonly string[], ...values: unknown[]): string;
}
