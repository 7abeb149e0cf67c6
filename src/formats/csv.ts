// Tables of numbers in delimited text. Where a file can be read in two ways, the reader stops and asks.
import { InputError } from "../../host/errors.ts";
import type { FileArray } from "./array.ts";
import {
  findLayout,
  isAnnotatedNumber,
  isRemark,
  isWording,
  type LayoutOptions,
  type TableLayout,
} from "./csv-layout.ts";
import { declaredDelimiter, detectDelimiter, type Row, rowsOf, sampleRows } from "./csv-rows.ts";
import { type DecimalMark, isNumber, parseNumber } from "./number-text.ts";
import { decodeText, excerpt } from "./text.ts";

export interface CsvOptions extends LayoutOptions {
  readonly delimiter?: string;
  readonly decimal?: DecimalMark;
  /** Read this column alone: the one with this name in the header, or with this number, counted from 1. */
  readonly column?: string | number;
  /** Empty cells and marks such as NA read as NaN. */
  readonly gaps?: boolean;
}

const MARK_NAMES = { ".": "point", ",": "comma" };
const SUMMARY_LABEL = /^(?:grand )?(?:totals?|sum|summe|mean|average|avg|median|std|min|max|count):?$/i;

function errorAt({ line }: Row, index: number, problem: string): InputError {
  return new InputError(`line ${line}, column ${index + 1}: ${problem}`);
}

/** A remark that could be a row gone wrong is no footer. */
function isFooter(row: Row, { margin, start, end }: TableLayout): boolean {
  const { cells } = row;
  if (cells.length === end && (end - margin > 1 || !/\s/.test(cells[start]))) return false;
  const isShortRow = start > margin && cells.length > start && cells.slice(start).every(isNumber);
  return isRemark(row, end) && !isShortRow && !(end - margin === 1 && isAnnotatedNumber(row));
}

/** The rows of numbers, each of the table's width. Remarks may follow them but not interrupt them. */
function* bodyRows(text: string, delimiter: string, layout: TableLayout, gaps?: boolean): Generator<Row, void> {
  const { firstLine, margin, start, end } = layout;
  let footer: Row | undefined;
  for (const row of rowsOf(text, delimiter, gaps)) {
    const { cells, line, written } = row;
    if (line < firstLine) continue;
    if (isFooter(row, layout)) {
      footer ??= row;
      continue;
    }
    if (footer) {
      const index = footer.cells.findIndex((cell) => cell !== "" && !isNumber(cell));
      throw errorAt(
        footer,
        index,
        `${excerpt(footer.cells[index])} interrupts the numbers; remove the line, or start it with #`,
      );
    }
    if (start > margin && SUMMARY_LABEL.test(cells[margin] ?? ""))
      throw errorAt(
        row,
        margin,
        `${excerpt(cells[margin])} looks like a summary of the rows; remove the line, or start it with #`,
      );
    if (cells.length > end || written < end || cells.slice(0, margin).some((cell) => cell !== "")) {
      const hint = delimiter === "," && cells.length > end ? "; a number with a comma in it needs quotation marks" : "";
      const count = (cells.length < end ? written : cells.length) - (cells.slice(0, margin).some(Boolean) ? 0 : margin);
      throw new InputError(
        `line ${line}: it has ${count} ${count === 1 ? "cell" : "cells"}, where the table has ${end - margin}${hint}`,
      );
    }
    yield row;
  }
}

/** Commas that were taken for delimiters may be inside numbers. */
function checkCommasDelimit(sample: readonly Row[], { firstLine, header, end }: TableLayout): void {
  if (header?.cells.length === end && end > 1) return;
  const body = sample.filter((row) => row.line >= firstLine && !isRemark(row, end));
  const isOneNumber = ({ cells, hasQuotes }: Row): boolean =>
    !hasQuotes && !cells.some((cell) => cell.startsWith(".")) && isNumber(cells.join(","));
  const split = body.find(({ cells }) => cells.length > 1);
  if (split && body.every(isOneNumber)) {
    throw new InputError(
      `line ${split.line}: ${excerpt(split.cells.join(","))} may be one number or ${split.cells.length}; set "delimiter" to "," for columns, "decimal" to "," for a decimal comma, or "delimiter" to ";" and "decimal" to "." for thousands`,
    );
  }
  for (const row of body) {
    const index = row.cells.findIndex((cell, at) => at > 0 && /^0\d/.test(cell) && /^-?\d+$/.test(row.cells[at - 1]));
    if (index >= 0 && !row.hasQuotes) {
      const joined = excerpt(`${row.cells[index - 1]},${row.cells[index]}`);
      throw errorAt(
        row,
        index - 1,
        `${joined} may be one number; save the file with semicolons, or set "delimiter" to "," if it is two`,
      );
    }
  }
}

/** The first cell that is a number with only one of the marks settles it for the file. */
function detectDecimalMark(rows: Iterable<Row>, delimiter: string, start: number, end: number): DecimalMark {
  let doubt: { row: Row; index: number } | undefined;
  for (const row of rows) {
    for (let index = start; index < Math.min(row.cells.length, end); index++) {
      const cell = row.cells[index];
      if (!/[.,]/.test(cell)) continue;
      const [withPoint, withComma] = [parseNumber(cell, "."), parseNumber(cell, ",")];
      if (withPoint !== undefined && withComma !== undefined) {
        // With an exponent, nobody groups thousands.
        if (/[ed]/i.test(cell)) return cell.includes(".") ? "." : ",";
        // Semicolons go with decimal commas, and commas and spaces with decimal points.
        if (cell.includes(",") ? delimiter !== ";" : !", ".includes(delimiter)) doubt ??= { row, index };
      } else if ((withPoint ?? withComma) !== undefined) return withPoint === undefined ? "," : ".";
    }
  }
  if (!doubt) return delimiter === ";" ? "," : ".";
  const cell = doubt.row.cells[doubt.index];
  throw errorAt(
    doubt.row,
    doubt.index,
    `${excerpt(cell)} is ${parseNumber(cell, ".")} with a decimal point and ${parseNumber(cell, ",")} with a decimal comma; set "decimal" to "." or ","`,
  );
}

function badCell(
  row: Row,
  index: number,
  mark: DecimalMark,
  { firstLine, margin, end, header }: TableLayout,
): InputError {
  const cell = row.cells[index] ?? "";
  if (isNumber(cell))
    return errorAt(
      row,
      index,
      `${excerpt(cell)} is not a number with a decimal ${MARK_NAMES[mark]}; use one decimal mark throughout`,
    );
  const problem = cell === "" ? "the cell is empty" : `${excerpt(cell)} is not a number`;
  if (row.line !== firstLine || header?.cells.length === end) {
    return errorAt(
      row,
      index,
      index === margin && isWording(cell) ? `${problem}; if the line is no data, start it with #` : problem,
    );
  }
  const labels = index === margin && end - margin > 1 ? ', and if the column is labels, "rowLabels"' : "";
  return errorAt(row, index, `${problem}; if the line is a header, set "header" to true${labels}`);
}

function rangeOfColumn(column: string | number, { header, margin, end }: TableLayout): [number, number] {
  const names = header?.cells.slice(margin) ?? [];
  const index =
    typeof column === "number" ? column - 1 : names.findIndex((name) => name.toLowerCase() === column.toLowerCase());
  // R names every column but that of the row numbers.
  const place =
    margin + index + (typeof column === "string" && names.length === end - margin - 1 && header?.hasQuotes ? 1 : 0);
  if (index >= 0 && place < end) return [place, place + 1];
  const known =
    typeof column === "string" && header
      ? `the columns are ${names
          .slice(0, 12)
          .map((name) => excerpt(name))
          .join(", ")}`
      : `it has ${end - margin}${header ? "" : ", and no header"}`;
  throw new InputError(`it has no column ${JSON.stringify(column)}; ${known}`);
}

/** Always [rows, columns], the first row first. */
export function decodeCsv(bytes: Uint8Array, options: CsvOptions = {}): FileArray {
  const text = decodeText(bytes);
  if (text.includes("\0")) throw new InputError("it is not text; save it as CSV in UTF-8");
  const { column, gaps = column !== undefined } = options;
  const stated = options.delimiter ?? declaredDelimiter(text);
  let delimiter = stated ?? detectDelimiter(text);
  let sample = sampleRows(text, delimiter, gaps);
  // Unless it is quoted, a decimal comma is no delimiter.
  if (
    !stated &&
    delimiter === "," &&
    options.decimal === "," &&
    !sample.some((row) => row.hasQuotes && row.cells.length > 1)
  ) {
    delimiter = "\t";
    sample = sampleRows(text, delimiter, gaps);
  }
  const layout = findLayout(sample, column === undefined ? options : { rowLabels: false, ...options });
  if (!stated && delimiter === ",") checkCommasDelimit(sample, layout);
  const [start, end] = column === undefined ? [layout.start, layout.end] : rangeOfColumn(column, layout);
  const mark = options.decimal ?? detectDecimalMark(bodyRows(text, delimiter, layout, gaps), delimiter, start, end);

  let [data, count] = [new Float64Array(end - start), 0];
  for (const row of bodyRows(text, delimiter, layout, gaps)) {
    if (count === data.length) {
      const larger = new Float64Array(2 * count);
      larger.set(data);
      data = larger;
    }
    for (let index = start; index < end; index++) {
      const value = parseNumber(row.cells[index] ?? "", mark);
      if (value === undefined) throw badCell(row, index, mark, layout);
      if (Number.isNaN(value) && gaps && !options.gaps) throw errorAt(row, index, "the value is missing");
      data[count++] = value;
    }
  }
  if (count === 0) throw new InputError("it holds no values");
  return { shape: [count / (end - start), end - start], data: data.slice(0, count) };
}
