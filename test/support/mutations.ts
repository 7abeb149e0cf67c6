import fc from "fast-check";
import { expect } from "vitest";
import { InputError } from "../../host/errors.ts";

/** Copies of a file that are cut short, or have bytes changed, moved or dropped. */
export function mutationsOf(bytes) {
  const position = fc.nat(bytes.length - 1);
  const edit = fc.tuple(
    position,
    fc.nat(3),
    fc.oneof(
      fc.nat(255),
      position.map((at) => bytes[at]),
      fc.constant(undefined),
    ),
  );
  const edited = fc.array(edit, { minLength: 1, maxLength: 3 }).map((edits) => {
    const copy = [...bytes];
    for (const [at, dropped, added] of edits)
      copy.splice(at, dropped > 1 ? 1 : dropped * 3, ...(added === undefined ? [] : [added]));
    return Buffer.from(copy);
  });
  return fc.oneof(
    { arbitrary: edited, weight: 4 },
    { arbitrary: position.map((end) => Buffer.from(bytes.subarray(0, end))), weight: 1 },
  );
}

export function expectValueOrInputError(parse) {
  let outcome = null;
  try {
    outcome = parse();
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    outcome = error;
  }
  expect(outcome).not.toBeUndefined();
}
