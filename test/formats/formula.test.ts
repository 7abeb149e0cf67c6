import fc from "fast-check";
import { expect, test } from "vitest";
import { parseFormula } from "../../src/formats/formula.ts";
import { formulaRows } from "../../src/formats/formula-rows.ts";
import { expectValueOrInputError, mutationsOf } from "../support/mutations.ts";

function evaluate(source) {
  const rows = formulaRows(parseFormula(source, "target", ["x", "y", "t"]), Float64Array.of(1, 3));
  if (typeof rows === "number") return rows;
  rows({ y: 9, z: 0, t: 9 });
  return rows({ y: 2, z: 0, t: 0.5 })[1];
}

test.each([
  ["-x^2", -9],
  ["2^3^2", 512],
  ["2**-1", 0.5],
  ["1 - 2 - 3", -4],
  ["x / y / t", 3],
  [" 1.5e1+.5 ", 15.5],
  ["-x % y", 1],
  ["t", 0.5],
  ["(x > 2 && y >= 2) + !(t == 0.5) + (0 || y != 1)", 2],
  ["x < 2 ? 10 : y < 3 ? 20 : 30", 20],
  ["clamp(x, 0, y) + min(x, y) * max(x, t) + hypot(x, 4)", 13],
  ["cos(pi) + log(e) + sqrt(abs(-4))", 2],
])("%s is %d", (source, expected) => expect(evaluate(source)).toBeCloseTo(expected, 14));

test.each([
  ["2x", 'expected an operator such as * but found "x" (column 2'],
  ["sin(x", 'expected ")" but found the end'],
  ["0 < x < 1", "write a < b < c as a < b && b < c"],
  ["max(x)", "max takes 2 argument(s), not 1"],
  ["", "but found the end"],
  ["process.exit(1)", '"process" is unknown here'],
  ["constructor(x)", "there is no function constructor"],
  ["target.npy", 'a file is given as {"file": "name"}'],
  ["(".repeat(500), "nested more than 100 deep"],
  ["1+".repeat(2000), "at most 1000 operators"],
  ["1+".repeat(6000), "at most 10000 characters"],
])("%s is refused", (source, message) => expect(() => evaluate(source)).toThrow(message));

test("the longest sum allowed does not overflow the stack", () => expect(evaluate(`${"x+".repeat(1000)}x`)).toBe(3003));

test("a damaged formula gives a value or an InputError", () => {
  const source = Buffer.from("x > 0.5 && !(y <= 1e-2) ? -clamp(sin(pi*x)^2, 0, t) : atan2(y, x) % 3");
  fc.assert(
    fc.property(mutationsOf(source), (bytes) => expectValueOrInputError(() => evaluate(`${bytes}`))),
    { seed: 2, numRuns: 3000 },
  );
});
