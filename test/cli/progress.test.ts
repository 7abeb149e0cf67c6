import { expect, test } from "vitest";
import { progressDisplay } from "../../src/cli/progress.ts";

function written(isTTY, entries) {
  let text = "";
  const write = (part) => {
    text += part;
  };
  const display = progressDisplay(1e-4, { isTTY, columns: 100, write });
  for (const [seconds, error] of entries) display.show({ seconds, error, iterations: 7, criterion: "errorBound" });
  return text;
}

test("a terminal gets a bar that counts digits", () => {
  expect(written(true, [[0, Infinity]])).toContain(`${"░".repeat(24)} iteration 7`);
  expect(written(true, [[0, 1e-2]])).toContain(
    `${"█".repeat(12)}${"░".repeat(12)} iteration 7, relative error bound 1.0e-2`,
  );
});

test("a log gets a plain line every few seconds", () => {
  expect(
    written(false, [
      [1, 1],
      [6, 0.1],
      [7, 0.01],
    ]),
  ).toBe("6 s: iteration 7, relative error bound 1.0e-1\n");
});
