// Writes CSV: arrays of numbers, and tables with text.
import type { FileArray } from "./array.ts";
import { formatNumber, isNumber } from "./number-text.ts";

const CHUNK_CHARACTERS = 2 ** 16;

/**
 * Adds a zero to the first number where a line could be read in another way: "1.234" as thousands, and at the top of
 * the file "1,5" as one number and "0,1,2" as a header.
 */
function lineOf(cells: readonly string[], isFirst: boolean): string {
  const line = cells.join(",");
  if (cells.length === 1) return line.replace(/^-?[1-9]\d{0,2}\.\d{3}$/, "$&0");
  const isDoubtful = isFirst && (isNumber(line) || cells.every((cell, index) => cell === String(index)));
  return isDoubtful ? line.replace(",", cells[0].includes(".") ? "0," : ".0,") : line;
}

/** One line for each row along x, from y = 0 on, with further axes stacked below each other. */
export function* encodeCsv({ shape, data }: FileArray): Iterable<string> {
  const columns = shape.at(-1) ?? 1;
  const isSingle = data instanceof Float32Array;
  let chunk = "";
  for (let start = 0; start < data.length; start += columns) {
    const cells = Array.from(data.subarray(start, start + columns), (value) => formatNumber(value, isSingle));
    chunk += `${lineOf(cells, start === 0)}\n`;
    if (chunk.length >= CHUNK_CHARACTERS) {
      yield chunk;
      chunk = "";
    }
  }
  if (chunk) yield chunk;
}

/** A spreadsheet runs text that starts like a formula, quoted or not. An apostrophe in front keeps it text. */
function tableCell(value: string | number | undefined): string {
  if (typeof value !== "string") return value === undefined ? "" : formatNumber(value, false);
  const guard = /^(?:\s*[-=+@＝＋－＠]|[\t\r\n])/.test(value) ? "'" : "";
  return `"${guard}${value.replaceAll('"', '""')}"`;
}

export function encodeTable(
  header: readonly string[],
  rows: readonly (readonly (string | number | undefined)[])[],
): string {
  return [header, ...rows].map((row) => `${row.map(tableCell).join(",")}\n`).join("");
}
