// Matrix Market, as its entries or made dense.
import { InputError } from "../../host/errors.ts";
import { checkEntryCount, type FileArray, type FileEntries } from "./array.ts";
import { parseNumber } from "./number-text.ts";
import { decodeText, excerpt, linesOf } from "./text.ts";

const BANNER =
  /^\s*%{1,2}MatrixMarket\s+matrix\s+(coordinate|array)\s+(real|double|integer|unsigned-integer|pattern|complex)\s+(general|symmetric|skew-symmetric|hermitian)\b/i;

/** What the entry across the diagonal is multiplied by. */
const MIRRORS: Readonly<Record<string, number>> = { general: 0, symmetric: 1, hermitian: 1, "skew-symmetric": -1 };

interface NumberLine {
  readonly line: number;
  readonly words: readonly string[];
}

function* numberLines(text: string): Generator<NumberLine, void> {
  for (const { line, text: content } of linesOf(text)) {
    const trimmed = content.split("%", 1)[0].trim();
    if (trimmed) yield { line, words: trimmed.split(/\s+/, 8) };
  }
}

function numbersOn({ line, words }: NumberLine, names: readonly string[]): number[] {
  if (words.length !== names.length)
    throw new InputError(`line ${line}: ${excerpt(words.join(" "))} should be "${names.join(" ")}"`);
  return words.map((word, index) => {
    // The format has no thousands separators, so a comma is refused and not guessed at.
    const value = word.includes(",") ? undefined : parseNumber(word, ".");
    const isValue = names[index] === "value";
    if (value !== undefined && (isValue || (Number.isInteger(value) && value >= 0))) return value;
    const expected = isValue ? "a number with a decimal point" : "a whole number";
    throw new InputError(`line ${line}: ${excerpt(word)} is not ${expected}`);
  });
}

function checkLineCount(text: string, declared: number): void {
  let found = -1;
  for (const { text: content } of linesOf(text)) if (/^\s*[^\s%]/.test(content)) found++;
  if (found !== declared) throw new InputError(`its header calls for ${declared} entries, but it has ${found}`);
}

function listEntries(
  lines: Iterable<NumberLine>,
  shape: readonly number[],
  mirror: number,
  isPattern: boolean,
): FileEntries {
  const [rows, columns] = shape;
  const entries: FileEntries = { shape, rows: [], columns: [], values: [] };
  const add = (row: number, column: number, value: number): void => {
    entries.rows.push(row - 1);
    entries.columns.push(column - 1);
    entries.values.push(value);
  };
  const names = isPattern ? ["row", "column"] : ["row", "column", "value"];
  let side = 0;
  for (const entry of lines) {
    const [row, column, value = 1] = numbersOn(entry, names);
    const refuse = (why: string): InputError =>
      new InputError(`line ${entry.line}: the entry (${row}, ${column}) ${why}`);
    if (row < 1 || row > rows || column < 1 || column > columns)
      throw refuse(`is outside the ${rows} × ${columns} matrix, whose indices start at 1`);
    if (mirror < 0 && row === column && value !== 0) throw refuse("is on the diagonal of a skew-symmetric matrix");
    add(row, column, value);
    if (mirror === 0 || row === column) continue;
    side ||= Math.sign(row - column);
    if (side !== Math.sign(row - column))
      throw refuse('is across the diagonal from the others; list one triangle, or call the matrix "general"');
    add(column, row, mirror * value);
  }
  return entries;
}

/** Column by column; of a symmetric matrix, only the lower triangle. */
function fillColumns(lines: Iterable<NumberLine>, { shape: [rows, columns], data }: FileArray, mirror: number): void {
  const firstRow = (column: number): number => (mirror === 0 ? 0 : mirror > 0 ? column : column + 1);
  let [row, column] = [firstRow(0), 0];
  for (const entry of lines) {
    const [value] = numbersOn(entry, ["value"]);
    data[row * columns + column] = value;
    if (mirror !== 0 && value !== 0) data[column * columns + row] = mirror * value;
    if (++row === rows) row = firstRow(++column);
  }
}

/** A file of coordinates stays a list of entries. */
export function decodeMatrixEntries(bytes: Uint8Array): FileArray | FileEntries {
  const text = decodeText(bytes);
  const [, layout, field, symmetry] = BANNER.exec(text)?.map((word) => word.toLowerCase()) ?? [];
  if (!layout || (layout === "array" && field === "pattern"))
    throw new InputError('line 1: it should read like "%%MatrixMarket matrix coordinate real general"');
  if (field === "complex") throw new InputError("it is complex; save its real part or its magnitude");

  const lines = numberLines(text);
  const sizeLine = lines.next().value;
  if (!sizeLine) throw new InputError("it is cut short before the line with its size");
  const [rows, columns, entries] = numbersOn(sizeLine, ["rows", "columns", ...(layout === "array" ? [] : ["entries"])]);
  const [count, mirror] = [layout === "array" ? checkEntryCount([rows, columns]) : 0, MIRRORS[symmetry]];
  if (mirror !== 0 && rows !== columns)
    throw new InputError(`line ${sizeLine.line}: a ${symmetry} matrix must be square, not ${rows} × ${columns}`);
  checkLineCount(text, entries ?? (mirror === 0 ? count : (rows * (rows + mirror)) / 2));

  if (layout !== "array") return listEntries(lines, [rows, columns], mirror, field === "pattern");
  const matrix = { shape: [rows, columns], data: new Float64Array(count) };
  fillColumns(lines, matrix, mirror);
  return matrix;
}

/** Entries at the same place add up. */
export function decodeMatrixMarket(bytes: Uint8Array): FileArray {
  const matrix = decodeMatrixEntries(bytes);
  if ("data" in matrix) return matrix;
  const { shape, rows, columns, values } = matrix;
  const data = new Float64Array(checkEntryCount(shape));
  for (const [entry, value] of values.entries()) data[rows[entry] * shape[1] + columns[entry]] += value;
  return { shape, data };
}
