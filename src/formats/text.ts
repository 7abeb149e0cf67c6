// The one place where bytes become text.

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
    .replace(/\r+\n|\r/g, "\n")
    .replaceAll("\uFEFF", "")
    .replace(`${String.fromCharCode(26)}`, "");
}
