// Writes signals as a WAV file of 32-bit floats.
import type { FileArray } from "./array.ts";

const IEEE_FLOAT = 3;

/** The array is [channel][sample], and is divided by `fullScale`. */
export function encodeWav({ shape: [channels, length], data }: FileArray, rate: number, fullScale: number): Uint8Array {
  const frames = new Float32Array(data.length).map(
    (_, at) => data[(at % channels) * length + Math.floor(at / channels)] / fullScale,
  );
  const bytes = (values: ArrayBufferView): Uint8Array => new Uint8Array(values.buffer);
  const chunk = (name: string, ...parts: Uint8Array[]): Buffer =>
    Buffer.concat([
      Buffer.from(name),
      bytes(Uint32Array.of(parts.reduce((sum, part) => sum + part.length, 0))),
      ...parts,
    ]);
  const format = [
    Uint16Array.of(IEEE_FLOAT, channels),
    Uint32Array.of(rate, 4 * channels * rate),
    Uint16Array.of(4 * channels, 32, 0),
  ];
  return chunk(
    "RIFF",
    Buffer.from("WAVE"),
    chunk("fmt ", ...format.map(bytes)),
    chunk("fact", bytes(Uint32Array.of(length))),
    chunk("data", bytes(frames)),
  );
}
