// Assembles WGSL files into a shader, and reads back what it declares, so that the files stay the only place
// where bindings and parameters are laid out.
import { wgsl } from "wgsl-preprocessor/wgsl-preprocessor.js";
import common from "../../shaders/kernels/common.wgsl";

export type ShaderValues = Readonly<Record<string, string | number | boolean>>;

export interface Binding {
  readonly binding: number;
  readonly name: string;
  readonly type: GPUBufferBindingType;
}

export interface ShaderInterface {
  readonly bindings: readonly Binding[];
  /** The members of the struct Params, each a u32 or an f32. */
  readonly params: readonly { name: string; float: boolean }[];
}

const BINDING_TYPES: Readonly<Record<string, GPUBufferBindingType>> = {
  uniform: "uniform",
  "storage, read": "read-only-storage",
  "storage, read_write": "storage",
};

/** Joins the files, and resolves their `#if` lines and placeholders. */
export function assemble(files: readonly string[], values: ShaderValues = {}): string {
  const parts = [common, ...files]
    .join("\n")
    .replace(/\/\/.*/g, "")
    .split(/\$\{(\w+)\}/);
  const strings = parts.filter((_, index) => index % 2 === 0);
  return wgsl(strings, ...parts.filter((_, index) => index % 2 === 1).map((name) => values[name]));
}

export function interfaceOf(code: string): ShaderInterface {
  const members = /struct Params \{([^}]*)\}/.exec(code)?.[1] ?? "";
  return {
    bindings: [...code.matchAll(/@group\(0\) @binding\((\d+)\) var<([^>]+)> (\w+)/g)].map(
      ([, binding, space, name]) => ({
        binding: Number(binding),
        name,
        type: BINDING_TYPES[space],
      }),
    ),
    params: [...members.matchAll(/(\w+): (u32|f32)/g)].map(([, name, type]) => ({ name, float: type === "f32" })),
  };
}

export function packParams({ params }: ShaderInterface, values: Readonly<Record<string, number>>): ArrayBuffer {
  const view = new DataView(new ArrayBuffer(16 * Math.ceil(params.length / 4)));
  params.forEach(({ name, float }, index) => {
    if (float) view.setFloat32(4 * index, values[name], true);
    else view.setUint32(4 * index, values[name], true);
  });
  return view.buffer;
}
