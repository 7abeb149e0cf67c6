// From delimited text to rows of cells.
import { parse } from "csv-parse/sync";
import { InputError } from "../../host/errors.ts";
import { isNumber } from "./number-text.ts";
import { type Line, linesOf } from "./text.ts";

export interface Row {
  readonly line: number;
  /** Trimmed and unquoted, without the empty ones at the end. */
  readonly cells: readonly string[];
  /** How many there were with those. */
  readonly written: number;
  readonly hasQuotes: boolean;
}

/** Rarest in other roles first. A space stands for any run of spaces and tabs. */
const DELIMITERS = ["\t", ";", "|", ",", " "];
const SAMPLE_ROWS = 200;
const SAMPLE_CHARACTERS = 2 ** 20;
const MAX_QUOTED_LINES = 10;

/** Excel's "sep=;". */
const DECLARATION = /^\s*"?sep=([^\n"])"?[,;\t ]*\n/i;
/** Spreadsheets' error values start with # too, and must not hide a row. */
const COMMENT = /^\s*(?:%|#(?!N\/?[AV]\b|[A-Z/0]+[!?]|#{2,}\s*[,;]))/;
const OPEN_QUOTE = /(?:^|[,;|\t])"[^"]*$/;

/** Lines without comments. A quoted title or header cell may run over several. */
function* recordsOf(text: string): Generator<Line, void> {
  const declared = DECLARATION.exec(text.slice(0, 1000))?.[0].split("\n").length ?? 0;
  let open: Line[] = [];
  for (const next of linesOf(text)) {
    if (open.length > 0) {
      open.push(next);
      if (next.text.includes('"')) {
        const joined = open.map((part) => part.text).join("\n");
        if (!isOpen(joined)) {
          yield { line: open[0].line, text: joined };
          open = [];
        }
      }
      if (open.length > MAX_QUOTED_LINES) break;
    } else if (next.line >= declared && !COMMENT.test(next.text)) {
      if (isOpen(next.text)) open = [next];
      else yield withoutTrailingComment(next);
    }
  }
  if (open.length > 0) throw new InputError(`line ${open[0].line}: a quotation mark is never closed`);
}

function withoutTrailingComment(record: Line): Line {
  const { line, text } = record;
  const at = text.indexOf(" # ");
  return at < 0 ? record : { line, text: text.includes('"', at) ? text : text.slice(0, at) };
}

function isOpen(text: string): boolean {
  return text.includes('"') && text.split('"').length % 2 === 0 && OPEN_QUOTE.test(text.replaceAll('""', ""));
}

function splitCells(text: string, delimiter: string): string[] {
  if (!text.includes('"')) return delimiter === " " ? text.trim().split(/[ \t]+/) : text.split(delimiter);
  const spaced = delimiter === " " ? text.trim().replace(/[ \t]+/g, " ") : text;
  try {
    return (
      parse(spaced, { delimiter, record_delimiter: "\0", trim: !/\s/.test(delimiter), relax_quotes: true })[0] ?? []
    );
  } catch {
    // With its quotation marks left in, a cell is text: harmless in a title, and reported by its place among numbers.
    return spaced.split(delimiter);
  }
}

function rowOf({ line, text }: Line, delimiter: string): Row {
  const cells = splitCells(text, delimiter).map((cell) => cell.trim());
  const written = cells.length;
  // A lone "" is how a one-column table marks a missing value; it is not a blank line.
  if (written > 1 || !text.includes('"')) cells.length = cells.findLastIndex((cell) => cell !== "") + 1;
  return { line, cells, written, hasQuotes: text.includes('"') };
}

/** Spreadsheets' and statisticians' marks for a missing value. */
export const MISSING = /^(?:n\/?a|n\.a\.|null|none|nil|missing|#\S+|err:\d+)$/i;

/** Rows with nothing in them are left out. With `gaps`, missing values read as NaN, and such rows count between others. */
export function* rowsOf(text: string, delimiter: string, gaps = false): Generator<Row, void> {
  const isGap = (cell: string): boolean => cell === "" || MISSING.test(cell);
  const filled = (row: Row): Row => ({
    ...row,
    cells: Array.from({ length: row.written }, (_, at) => (isGap(row.cells[at] ?? "") ? "nan" : row.cells[at])),
  });
  let [empty, begun]: [Row[], boolean] = [[], false];
  for (const record of recordsOf(text)) {
    const row = rowOf(record, delimiter);
    const { cells, written } = row;
    const numbersColumns =
      !begun && cells[0] === "" && cells.length > 2 && cells.slice(1).every((cell, at) => cell === `${at}`);
    if (cells.length === 0) empty.push(...(gaps && begun && written > 1 ? [row] : []));
    else if (
      !gaps ||
      numbersColumns ||
      cells.filter((cell) => !isGap(cell) && !isNumber(cell)).length > Number(cells.some(isNumber))
    )
      yield row;
    else {
      yield* [...empty, row].map(filled);
      [empty, begun] = [[], true];
    }
  }
}

/** The first rows, from which the layout of the rest is judged. */
export function sampleRows(text: string, delimiter: string, gaps = false): Row[] {
  const rows: Row[] = [];
  let characters = 0;
  for (const row of rowsOf(text, delimiter, gaps)) {
    characters += row.cells.reduce((total, cell) => total + cell.length + 1, 0);
    if (rows.push(row) === SAMPLE_ROWS || (characters > SAMPLE_CHARACTERS && rows.length >= 8)) break;
  }
  return rows;
}

export function declaredDelimiter(text: string): string | undefined {
  return DECLARATION.exec(text.slice(0, 1000))?.[1];
}

/**
 * The delimiter that turns the most lines wholly into numbers, a leading label aside, and then the one that finds the
 * most numbers. A single column has none, and gets the tab.
 */
export function detectDelimiter(text: string): string {
  const score = (delimiter: string): number => {
    let [whole, numbers] = [0, 0];
    for (const { cells, written } of sampleRows(text, delimiter)) {
      if (written === 1 && delimiter !== DELIMITERS[0]) continue;
      const filled = cells.slice(0, 100).filter((cell) => cell !== "");
      // "1,5 200,5" is not 1, 5200 and 5.
      const fits = filled.map((cell) => isNumber(cell) && !(delimiter === "," && cell.includes(" ")));
      const hasLabel = written > 1 && filled.length > 1 && /^\p{L}|^[^,;|\t ]*$/u.test(filled[0]);
      // One number alone loses to a split of it, which is then checked for doubt.
      const isSplittable = written === 1 && /[, ]/.test(filled[0] ?? "") && isSplitIntoNumbers(filled[0]);
      if (fits.every((fit, at) => fit || (at === 0 && hasLabel))) whole += isSplittable ? 0.9 : 1;
      numbers += fits.filter(Boolean).length;
    }
    return whole + numbers / 1e6;
  };
  const scores = DELIMITERS.map(score);
  return DELIMITERS[scores.indexOf(Math.max(...scores))];
}

function isSplitIntoNumbers(cell: string): boolean {
  return cell.split(cell.includes(" ") ? " " : ",").every(isNumber);
}
