// The one place where bytes become text.
import { InputError } from "../../host/errors.ts";

/** Just under the longest string that JavaScript can hold. */
export const MAX_TEXT_BYTES = 500_000_000;
const MAX_LINE_LENGTH = 2 ** 26;

function encodingOf(bytes: Uint8Array): string {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return "utf-16le";
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return "utf-16be";
  // Without a byte-order mark, UTF-16 shows by the zero half of each ASCII character.
  const head = bytes.subarray(0, 256);
  const zeros = (parity: number): number => head.filter((byte, at) => byte === 0 && at % 2 === parity).length;
  return zeros(1) > head.length / 4 ? "utf-16le" : zeros(0) > head.length / 4 ? "utf-16be" : "utf-8";
}

/** With "\n" line ends. What is not Unicode is read as Windows-1252: every code page agrees with it on digits and signs. */
export function decodeText(bytes: Uint8Array): string {
  const encoding = encodingOf(bytes);
  let text: string;
  try {
    text = new TextDecoder(encoding, { fatal: encoding === "utf-8" }).decode(bytes);
  } catch {
    // Streaming makes Node use the real table; its fast path reads Latin-1.
    text = new TextDecoder("windows-1252").decode(bytes, { stream: true });
  }
  // Old DOS editors end a file with Ctrl-Z, and joined files repeat the byte-order mark.
  return text
    .replace(/\r+\n?/g, (run) => (run.endsWith("\n") ? "\n" : "\n".repeat(run.length)))
    .replaceAll("\uFEFF", "")
    .replace(`${String.fromCharCode(26)}`, "");
}

export interface Line {
  /** From 1, as an editor counts. */
  readonly line: number;
  readonly text: string;
}

/** The lines that are not empty, one at a time, since a list of them can outgrow the heap. */
export function* linesOf(text: string): Generator<Line, void> {
  for (let start = 0, line = 1; start < text.length; line++) {
    const found = text.indexOf("\n", start);
    const end = found < 0 ? text.length : found;
    if (end - start > MAX_LINE_LENGTH)
      throw new InputError(`line ${line}: it is longer than the limit of ${MAX_LINE_LENGTH} characters`);
    if (end > start) yield { line, text: text.slice(start, end) };
    start = end + 1;
  }
}

/** Text from a file, quoted and short enough for a one-line message. */
export function excerpt(text: string): string {
  return JSON.stringify(text.length > 40 ? `${text.slice(0, 37)}...` : text);
}
