import fc from "fast-check";
import { expect, test } from "vitest";
import { decodeCsv } from "../../src/formats/csv.ts";
import { encodeCsv, encodeTable } from "../../src/formats/csv-output.ts";
import { plain } from "../support/files.ts";

const read = (content, options = {}) => plain(decodeCsv(Buffer.from(content), options));
const clean = "0.5,-2,3\n1234.5,0,7\n";
const table = { shape: [2, 3], data: [0.5, -2, 3, 1234.5, 0, 7] };

test.each([
  ["a byte-order mark", `\uFEFF${clean}`],
  ["UTF-16", Buffer.from(`\uFEFF${clean}`, "utf16le")],
  ["big-endian UTF-16 with no mark", Buffer.from(clean, "utf16le").swap16()],
  ["a code page", Buffer.from("Température\n0,5;-2;3\n1\u00a0234,5;0;7", "latin1")],
  ["old Mac line ends", clean.replaceAll("\n", "\r")],
  ["blank lines", "\r\n0.5,-2,3\r\n\r\n,,\r\n1234.5,0,7\r\n \r\n"],
  ["semicolons and decimal commas", "0,5;-2;3\n1.234,5;0;7"],
  ["Excel's sep line", "sep=:\n0.5:-2:3\n1234.5:0:7"],
  ["tabs", "0,5\t-2\t3\n1234,5\t0\t7"],
  ["spaces and comments", "# x y z\n 5.0e-01  -2 3 # first\n% note\n1.2345D+03\t0 7"],
  ["spaces and decimal commas", "0,5 -2 3\n1234,5 0 7"],
  ["spaces after commas", "0.5, -2, 3\n1234.5, 0, 7"],
  ["quotes and thousands", '"0.5", "-2","3"\n"1,234.5",0,7'],
  ["quoted decimal commas", '"0,5",-2,3\n"1234,5",0,7'],
  ["the minus sign and apostrophes", "0.5;\u22122;+3\n1'234.5;0;7"],
  ["trailing separators", "0.5,-2,3,\n1234.5,0,7,"],
  ["a margin", ",,,\n,a,b,c\n,0.5,-2,3\n,1234.5,0,7"],
  ["titles, a header and a footer", `Run 3; 5" plate, final\nDate,2024\n\na,"b,\nc",d\n${clean}\nExported by Ann,,`],
  ["pandas' header and index", ",0,1,2\n0,0.5,-2,3\n1,1234.5,0,7"],
  ["a named header over an index", ",a,b,c\n0.1,0.5,-2,3\n0.2,1234.5,0,7"],
  ["R's row numbers", '"V1" "V2" "V3"\n"1" 0.5 -2 3\n"2" 1234.5 0 7'],
  ["labels", "row one,0.5,-2,3\nrow two,1234.5,0,7"],
])("CSV with %s", (_name, content) => expect(read(content)).toEqual(table));

test.each([
  ["0.5\n-2", [2, 1], [0.5, -2]],
  ["My 3 best values\n0.5\n-2\nend of the data", [2, 1], [0.5, -2]],
  ["1\n2,5\n3", [3, 1], [1, 2.5, 3]],
  ["a,b\n1,5\n2,5", [2, 2], [1, 5, 2, 5]],
  ["1,234;2,345", [1, 2], [1.234, 2.345]],
  ["1.234,2.345", [1, 2], [1.234, 2.345]],
  ["1.234\t0,5", [1, 2], [1234, 0.5]],
  ["0,1,2\n3,4,5", [2, 3], [0, 1, 2, 3, 4, 5]],
  ["TRUE,False,-inf,NaN", [1, 4], [1, 0, Number.NEGATIVE_INFINITY, Number.NaN]],
])("CSV %j", (content, shape, data) => expect(read(content)).toEqual({ shape, data }));

test.each([
  ["1,5\n2,25", 'line 1: "1,5" may be one number or 2', { decimal: "," }, [1.5, 2.25]],
  ["1,5\n2,25", 'set "delimiter" to ","', { delimiter: "," }, [1, 5, 2, 25]],
  ["1,234.5\n2,000.5", "may be one number", { delimiter: ";", decimal: "." }, [1234.5, 2000.5]],
  ["0,5,1,05", 'line 1, column 3: "1,05" may be one number', { delimiter: "," }, [0, 5, 1, 5]],
  ["7\t1,234", 'line 1, column 2: "1,234" is 1234 with a decimal point and 1.234 with', { decimal: "." }, [7, 1234]],
  ["7;1.234", 'set "decimal" to "." or ","', { decimal: "," }, [7, 1234]],
  ["0,1,2\n0.5,1,7", "may number the columns", { header: true }, [0.5, 1, 7]],
  ["0,1,2\n0.5,1,7", 'set "header"', { header: false }, [0, 1, 2, 0.5, 1, 7]],
  ["x,value\n0,5\n0.5,6", 'line 1, column 1: "x" may head coordinates', { rowLabels: true, header: true }, [5, 6]],
  [
    "y\\x,0,0.5\n0,1,2\n1,3,4",
    "is not a number; if the line is a header",
    { header: true, rowLabels: true },
    [1, 2, 3, 4],
  ],
  ["Title\n,0,0.5\n0,1,2\n1,3,4", "line 2, column 1: the cell is empty", { header: true }, [1, 2, 3, 4]],
  ["Run 3\n0.5\n1", 'line 1: "Run 3" is not a number', { header: true }, [0.5, 1]],
])("CSV %j stops with %j until an option settles it", (content, message, options, data) => {
  expect(() => read(content)).toThrow(message);
  expect(read(content, options).data).toEqual(data);
});

test.each([
  ["1,2,3\n4,,6", "line 2, column 2: the cell is empty"],
  ["1,2,3\n4,5,", "line 2, column 3: the cell is empty"],
  ["a,b,c\n1,2,\n4,5,", "line 2, column 3: the cell is empty"],
  ['1\n""\n2', "line 2, column 1: the cell is empty"],
  ["1,2,3\n\n4,5\n7,8,9", "line 3: it has 2 cells, where the table has 3"],
  ["a,1,2,3\nb,4,5,6\nc,7", "line 3: it has 2 cells"],
  ["1,2,x\n4,5,6", 'line 1, column 3: "x" is not a number'],
  ["NA,NA\n1.5,2", 'line 1, column 1: "NA" is not a number'],
  ["1.5,2\n#DIV/0!,3", 'line 2, column 1: "#DIV/0!" is not a number'],
  ["1.5x\n2\n3", 'line 1, column 1: "1.5x" is not a number'],
  ["1.5\n2\nthree", 'line 3, column 1: "three" is not a number'],
  ["1.5\n2\n3 kg", "line 3"],
  ["0x10,2\n3,4", '"0x10" is not a number'],
  ["0,5;1.5", 'line 1, column 2: "1.5" is not a number with a decimal comma'],
  ["1,2,3\nsecond part\n4,5,6", 'line 2, column 1: "second part" interrupts the numbers'],
  ["1,2,3\n4,5,6\nSum,7,9", 'line 3, column 1: "Sum" is not a number'],
  ["a,2,3\nb,5,6\nTotal,7,9", '"Total" looks like a summary'],
  ['1,2,3\n4,"5,6\n7,8,9', "line 2: a quotation mark is never closed"],
  ["a,b,c\n", "no row of numbers follows line 1"],
  ["# nothing\n", "it holds no values"],
])("CSV %j is refused", (content, message) => expect(() => read(content)).toThrow(message));

const written = (array) => [...encodeCsv(array)].join("");

test("CSV has the shortest digits, with further axes stacked", () => {
  const data = [0.1, 1 / 3, 16777216, -0];
  expect(written({ shape: [2, 1, 2], data: Float32Array.from(data) })).toBe("0.1,0.33333334\n16777216,-0\n");
  expect(written({ shape: [4], data: Float64Array.from(data) })).toBe("0.1,0.3333333333333333,16777216,-0\n");
});

test.each([
  ["any doubles", Float64Array, fc.double()],
  ["any singles", Float32Array, fc.float()],
  ["numbers that invite doubt", Float64Array, fc.constantFrom(0, 1, 2, 12, 100, 234.5, 1.234, -1.234, 1e21, 2e-7)],
])("a written table of %s reads back exactly", (_name, Type, value) => {
  const tables = fc
    .integer({ min: 1, max: 4 })
    .chain((width) =>
      fc.array(fc.array(value, { minLength: width, maxLength: width }), { minLength: 1, maxLength: 3 }),
    );
  const property = fc.property(tables, (rows) => {
    const array = { shape: [rows.length, rows[0].length], data: Type.from(rows.flat()) };
    const { shape, data } = read(written(array));
    expect({ shape, data: [...Type.from(data)] }).toEqual(plain(array));
  });
  fc.assert(property, { seed: 5, numRuns: 3000 });
});

test("text in a table stays text", () => {
  expect(
    encodeTable(
      ["=name", "n"],
      [
        ['a,"b"', -1.5],
        ["=1+1", undefined],
        [" @x", "-2"],
        ["\tx", "+y"],
      ],
    ),
  ).toBe(`"'=name","n"\n"a,""b""",-1.5\n"'=1+1",\n"' @x","'-2"\n"'\tx","'+y"\n`);
});

const LOG = "time;Valve;level\n08:00;1;0,5\n08:01;-1;\n08:02;1;NA\n";

test("one column is read by its name or its number, whatever the others hold", () => {
  for (const column of ["valve", 2]) expect(read(LOG, { column }).data).toEqual([1, -1, 1]);
  expect(() => read(LOG, { column: "flow" })).toThrow(/no column "flow"; the columns are "time", "Valve", "level"/);
});

test("gaps are NaN where they are allowed, and named elsewhere", () => {
  expect(read(LOG, { column: "level", gaps: true }).data).toEqual([0.5, Number.NaN, Number.NaN]);
  expect(() => read(LOG, { column: "level" })).toThrow(/^line 3, column 3: /);
});
