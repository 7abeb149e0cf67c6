// The safetensors format, for tensors of f32: the length of a JSON header, the header, and the values in C order.
import * as z from "zod/mini";
import { InputError } from "../../host/errors.ts";
import { product } from "../../host/shape.ts";

export interface Tensors {
  readonly tensors: ReadonlyMap<string, { readonly shape: readonly number[]; readonly data: ArrayLike<number> }>;
  readonly metadata: Readonly<Record<string, string>>;
}

const size = z.int().check(z.nonnegative());
const entrySchema = z.object({ dtype: z.string(), shape: z.array(size), data_offsets: z.tuple([size, size]) });
const headerSchema = z.catchall(z.object({ __metadata__: z.optional(z.record(z.string(), z.string())) }), entrySchema);

export function encodeSafetensors({ tensors, metadata }: Tensors): Uint8Array {
  let end = 0;
  const entries = [...tensors].map(([name, { shape, data }]) => {
    end += 4 * data.length;
    return [name, { dtype: "F32", shape, data_offsets: [end - 4 * data.length, end] }];
  });
  const header = new TextEncoder().encode(JSON.stringify({ __metadata__: metadata, ...Object.fromEntries(entries) }));
  const start = 8 + 8 * Math.ceil(header.length / 8);
  const bytes = new Uint8Array(start + end).fill(32, 8, start);
  new DataView(bytes.buffer).setUint32(0, start - 8, true);
  bytes.set(header, 8);
  new Float32Array(bytes.buffer, start).set([...tensors.values()].flatMap(({ data }) => Array.from(data)));
  return bytes;
}

/** `metadata` is handed to `check` before any tensor is read. */
export function decodeSafetensors(bytes: Uint8Array, check: (metadata: Tensors["metadata"]) => void): Tensors {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  if (bytes.length < 10 || view.getUint32(4, true) !== 0 || bytes[8] !== 0x7b)
    throw new InputError("it is not a safetensors file");
  const start = 8 + view.getUint32(0, true);
  if (start > bytes.length) throw new InputError("it is cut short");
  let header: z.infer<typeof headerSchema>;
  try {
    header = z.parse(headerSchema, JSON.parse(new TextDecoder().decode(bytes.subarray(8, start))));
  } catch (cause) {
    throw new InputError("its header is damaged", { cause });
  }
  const { __metadata__: metadata = {}, ...entries } = header;
  check(metadata);
  const tensors = Object.entries(entries).map(
    ([
      name,
      {
        dtype,
        shape,
        data_offsets: [from, to],
      },
    ]) => {
      if (dtype !== "F32" || to - from !== 4 * product(shape))
        throw new InputError(`its tensor ${JSON.stringify(name.slice(0, 40))} is damaged, or is not of F32`);
      if (start + to > bytes.length) throw new InputError("it is cut short");
      return [
        name,
        { shape, data: new Float32Array(Uint8Array.from(bytes.subarray(start + from, start + to)).buffer) },
      ] as const;
    },
  );
  return { tensors: new Map(tensors), metadata };
}
