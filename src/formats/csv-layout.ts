// Where in a table the numbers are: below titles and a header, and right of a margin and labels.
import { InputError } from "../../host/errors.ts";
import { MISSING, type Row } from "./csv-rows.ts";
import { isNumber } from "./number-text.ts";
import { excerpt } from "./text.ts";

export interface LayoutOptions {
  /** Whether the table starts with a row of names or coordinates. */
  readonly header?: boolean;
  /** Whether each row starts with a name, an index or a coordinate. */
  readonly rowLabels?: boolean;
  /** The rows are points, so a first column headed x is one of the values. */
  readonly ofPoints?: boolean;
}

export interface TableLayout {
  readonly firstLine: number;
  /** Empty columns on the left. */
  readonly margin: number;
  /** The numbers are the cells from `start` up to `end`. */
  readonly start: number;
  readonly end: number;
  readonly header: Row | undefined;
}

const COORDINATE_NAME = /^(?:[xyzt]|time|index|idx|id|row|node|n[or]\.?|unnamed: 0|\w ?[\\/] ?\w)(?: ?[([].*)?$/i;

/** Text that someone meant as text, unlike a mistyped number or a mark for a missing one. */
export function isWording(cell: string): boolean {
  return (
    /\p{L}/u.test(cell) &&
    !isNumber(cell) &&
    !MISSING.test(cell) &&
    !/^[-+]?[\d.,]{1,30}\p{L}{1,2}[-+\d.,]{0,30}$/u.test(cell)
  );
}

function filledCells({ cells }: Row): string[] {
  return cells.filter((cell) => cell !== "");
}

/** A title, a note or a footer. It may hold a number, as in "Run 3", if it cannot be taken for a row of the table. */
export function isRemark(row: Row, width: number): boolean {
  const filled = filledCells(row);
  if (filled.length === 1 && /^[-=_*+` ]{3,}$/.test(filled[0])) return true;
  const [words, numbers] = [filled.filter(isWording).length, filled.filter(isNumber).length];
  if (numbers === 0)
    return words > 0 || (filled.length > 1 && filled.some((cell) => /\p{L}/u.test(cell) && !MISSING.test(cell)));
  return words > numbers || (words === numbers && row.cells.length !== width);
}

/** Such as "about 0.5" or "3 kg". At either end of a single column, it cannot be told from a title or a footer. */
export function isAnnotatedNumber(row: Row): boolean {
  const words = filledCells(row).join(" ").split(" ", 3);
  return words.length === 2 && words.some(isNumber);
}

/** The commonest length of the rows that are mostly numbers. */
function usualWidth(rows: readonly Row[]): number {
  const votes = new Map<number, number>();
  for (const row of rows) {
    const filled = filledCells(row);
    const share = filled.filter(isNumber).length / filled.length;
    if (share >= 0.5) votes.set(row.cells.length, (votes.get(row.cells.length) ?? 0) + share);
  }
  const [best] = [...votes].sort(
    ([width, count], [otherWidth, otherCount]) => otherCount - count || otherWidth - width,
  );
  return best?.[0] ?? 1;
}

function countsFrom(first: number, cells: readonly string[]): boolean {
  return cells.every((cell, index) => cell === String(first + index));
}

/** pandas numbers the columns of a frame that has no names. */
function looksNumbered(names: readonly string[], below: readonly Row[], start: number): boolean {
  if (names.length < 2 || below.length === 0 || !countsFrom(0, names)) return false;
  const hasFractions = below.some(({ cells }) => cells.slice(start).some((cell) => /[.,]/.test(cell)));
  return hasFractions || (names.length >= 10 && !countsFrom(0, below[0].cells.slice(start)));
}

/** ",0,1,2". With fewer columns it could be data with an empty cell, so the index must bear it out. */
function isPandasHeader(cells: readonly string[], below: readonly Row[], margin: number): boolean {
  const [names, index] = [cells.slice(margin + 1), below.map((row) => row.cells[margin] ?? "")];
  if (cells[margin] !== "" || below.length === 0 || !countsFrom(0, names)) return false;
  return names.length > 2 || countsFrom(0, index) || index.every(isWording);
}

/** Undefined where the first column could be either. */
function hasLabels(header: Row | undefined, body: readonly Row[], margin: number, width: number): boolean | undefined {
  if (width - margin < 2) return false;
  const column = body.map(({ cells }) => cells[margin] ?? "");
  if ((body.length > 1 || header) && column.every(isWording)) return true;
  if (!header) return false;
  if (header.cells[margin] === "") return true;
  // R names every column but that of the row numbers.
  if (header.hasQuotes && header.cells.length === width - 1 && countsFrom(1, column)) return true;
  return header.cells.length === width && COORDINATE_NAME.test(header.cells[margin]) ? undefined : false;
}

/** `sample` is the first rows of the file. */
export function findLayout(sample: readonly Row[], options: LayoutOptions): TableLayout {
  const width = usualWidth(sample);
  let first = sample.findIndex((row) => !isRemark(row, width));
  if (first < 0)
    throw new InputError(sample.length > 0 ? `no row of numbers follows line ${sample[0].line}` : "it holds no values");
  if (width === 1 && first > 0 && options.header === undefined && isAnnotatedNumber(sample[first - 1])) {
    const { line, cells } = sample[first - 1];
    throw new InputError(
      `line ${line}: ${excerpt(cells.join(" "))} is not a number; if it is a title, set "header" to true`,
    );
  }
  // The last line of text that is about as wide as the table.
  let header = sample
    .slice(0, first)
    .findLast(
      (row) =>
        row.cells.length >= Math.max(width - 1, Math.min(width, 2)) &&
        filledCells(row).length >= filledCells(sample[first]).length - 1,
    );
  const table = [...(header ? [header] : []), ...sample.slice(first).filter((row) => !isRemark(row, width))];
  const margin =
    table.length > 1 ? Math.max(0, Math.min(...table.map(({ cells }) => cells.findIndex((cell) => cell !== "")))) : 0;

  const { cells, line } = sample[first];
  const below = sample.slice(first + 1).filter((row) => !isRemark(row, width));
  // A header of text is already skipped, and asking for one must not cost a row of numbers.
  const isNamed = (width === 1 ? first > 0 : header?.cells.length === width) && !(cells[margin] === "" && width > 1);
  if ((options.header && !isNamed) || (options.header === undefined && isPandasHeader(cells, below, margin))) {
    header = sample[first++];
    if (below.length === 0) throw new InputError(`no row of numbers follows the header in line ${line}`);
  }

  const body = sample.slice(first).filter((row) => !isRemark(row, width));
  const headedX = options.ofPoints && header?.cells.length === width && /^x\b/i.test(header.cells[margin]);
  const labels = options.rowLabels ?? (!headedX && hasLabels(header, body, margin, width));
  if (labels === undefined) {
    throw new InputError(
      `line ${header?.line}, column ${margin + 1}: ${excerpt(header?.cells[margin] ?? "")} may head coordinates or an index; set "rowLabels" to true to skip that column, or to false to read it`,
    );
  }
  const start = margin + Number(labels);
  if (start >= width) throw new InputError('it has only one column, so "rowLabels" leaves no values');
  if (options.header === undefined && !header && looksNumbered(cells.slice(start), below, start)) {
    throw new InputError(
      `line ${line}: ${excerpt(cells.slice(start, start + 20).join(" "))} may number the columns; set "header" to true to skip it, or to false to read it`,
    );
  }
  // A column that has a name and a place in the rows is there, even if it is empty all the way down.
  const end =
    header && header.cells.length > width && body[0].written >= header.cells.length ? header.cells.length : width;
  return { firstLine: body[0].line, margin, start, end, header };
}
