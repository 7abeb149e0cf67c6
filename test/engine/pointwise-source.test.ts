import fc from "fast-check";
import { expect, test } from "vitest";
import { customFunctional, identity, minimize, squaredL2 } from "../../src/index.ts";
import { expectValueOrInputError, mutationsOf } from "../support/mutations.ts";

const VALUE = "fn value(x: f32) -> f32 { return 0.0; }";
const withProx = (body) => `${VALUE}\nfn prox(x: f32, step: f32) -> f32 {\n${body}\n}`;

test.each([
  ["return x +;", 'line 3: expected a value but found ";"'],
  ["return y;", "line 3: y is not defined"],
  ["\nreturn sinh(x);", "line 4: the function sinh is not known"],
  ["while (x > 0.0) { }", 'line 3: "while" is not supported'],
  ["for (var r = x; r > 0.0; r -= 1.0) { } return x;", "line 3: the length of a for loop may not depend on data"],
  ["for (var i = 0; i < 1000; i++) { } return x;", "line 3: a for loop may run at most 256 times"],
  ["let y = x; y = 1.0; return y;", "line 3: y cannot change"],
  ["if (x > 0.0) { return x; }", "line 2: prox can end without a return"],
  ["return prox(x, step);", "line 3: prox calls itself"],
  ["return x > 0.0;", "line 3: expected f32 but found bool"],
  ["return clamp(x, 1.0);", "line 3: clamp takes 3 arguments, not 2"],
  ["return vec2f(x).z;", "line 3: vec2f has no component z"],
  ["return x; } @compute fn main() {", 'line 3: "@" is not part of pointwise WGSL'],
  [`return ${"(".repeat(5000)}x;`, "line 3: the code is nested more than 200 deep"],
])("%s is refused with its line", (body, message) => {
  expect(() => customFunctional({ wgsl: withProx(body) })).toThrow(message);
});

test("a missing function or parameter is named", () => {
  expect(() => customFunctional({ wgsl: VALUE })).toThrow("the function prox is missing");
  expect(() => customFunctional({ wgsl: withProx("return x;").replace("step: f32", "step: f32, w: f32") })).toThrow(
    'parameter "w" of prox has no value',
  );
});

test("literals keep their digits in f64", async () => {
  const penalty = customFunctional({ wgsl: withProx("return min(x, 0.1);") });
  const solver = { precision: "f64", method: "proximalGradient" };
  const {
    solution: { data: solution },
  } = await minimize({ operator: identity(1), loss: squaredL2({ center: 5 }), penalty, solver });
  expect(solution[0]).toBe(0.1);
});

test("damaged source gives a functional or an InputError", () => {
  const source = `const K = 2; struct P { a: f32, b: vec2f }\n${withProx(
    "var p: P; for (var i = 0; i < K; i++) { p.b[i] += x % 2.0; } if (any(p.b > vec2f(step))) { return -p.b.y; } return select(p.a, 1e-3, !(x == 1));",
  )}`;
  expect(customFunctional({ wgsl: source }).convex).toBe(true);
  const property = fc.property(mutationsOf(Buffer.from(source)), (bytes) =>
    expectValueOrInputError(() => customFunctional({ wgsl: `${bytes}` })),
  );
  fc.assert(property, { seed: 1, numRuns: 3000 });
});
