import { expect, test } from "vitest";
import { constant, download, upload } from "../../host/backend.ts";
import { onEachMachine } from "../support/backends.ts";
import { dot, randomValues, relativeError } from "../support/reference.ts";

const FUSED = `
  struct Fused { x: f32, energy: f32, largest: f32 }
  fn fused(x: f32, y: f32, step: f32, shift: f32) -> Fused {
    let next = x + step * y + shift;
    return Fused(next, next * next + 1.0, y - 2.0);
  }`;

// [body of fn f(x: f32) -> f32, the same in JavaScript]. x lies in (−1, 1).
const FUNCTIONS = [
  ["return -x * 0.1 + 3 / 2 - x / 7.0;", (x) => -x * 0.1 + 1 - x / 7],
  [
    "return clamp(x, -0.25, 0.5) + max(x, 0.125) * min(x, 0.0);",
    (x) => Math.min(Math.max(x, -0.25), 0.5) + Math.max(x, 0.125) * Math.min(x, 0),
  ],
  [
    "return sign(x) * sqrt(abs(x)) + inverseSqrt(x + 2.0);",
    (x) => Math.sign(x) * Math.sqrt(Math.abs(x)) + (x + 2) ** -0.5,
  ],
  [
    "return floor(4 * x) + ceil(2 * x) + trunc(8 * x) + round(16 * x) + x;",
    (x) => Math.floor(4 * x) + Math.ceil(2 * x) + Math.trunc(8 * x) + Math.round(16 * x) + x,
  ],
  [
    "return fract(2 * x) + x % 0.25 + step(0.5, x) + saturate(x);",
    (x) => 2 * x - Math.floor(2 * x) + (x % 0.25) + (x >= 0.5) + Math.max(x, 0),
  ],
  [
    "return mix(x, 2.0, 0.25) + fma(x, x, 1.0) + f32(x != 0.0 && !(x > 0.5) || x <= -2.0);",
    (x) => 0.75 * x + 1.5 + x * x + (x <= 0.5),
  ],
  [
    "if x > 0.5 { return 1.0 - x; } else if (x < -0.5) { return x * x; } return 3.0 * x;",
    (x) => (x > 0.5 ? 1 - x : x < -0.5 ? x * x : 3 * x),
  ],
  [
    "var y = x; if x >= 0.0 { y *= 2.0; if x > 0.5 { return x; } } y -= 1.0; return y;",
    (x) => (x > 0.5 ? x : x >= 0 ? 2 * x - 1 : x - 1),
  ],
  ["var r = 1.5; for (var i = 0; i < 6; i++) { r = 0.5 * (r + (x + 2.0) / r); } return r;", (x) => Math.sqrt(x + 2)],
  [
    "var v = vec3f(vec2<f32>(x, 1.0), 2.0); v.z = v[0] * 3.0; return length(v) + dot(v.zy, vec2f(2.0));",
    (x) => Math.hypot(x, 1, 3 * x) + 6 * x + 2,
  ],
  [
    "let v = vec2f(x, -x); return select(x, select(v, 2 * v, v > vec2f()).y, any(v > vec2f(0.5)));",
    (x) => (x > 0.5 ? -x : x < -0.5 ? -2 * x : x),
  ],
];

// WGSL promises these to about 5e-4 only.
const TRANSCENDENTAL = [
  [
    "return exp(x) + log(x + 2.0) + exp2(x) * log2(x + 3.0);",
    (x) => Math.exp(x) + Math.log(x + 2) + 2 ** x * Math.log2(x + 3),
  ],
  ["return pow(x + 2.0, 1.5) + pow(2.0, x) + tanh(x);", (x) => (x + 2) ** 1.5 + 2 ** x + Math.tanh(x)],
  [
    "return sin(x) + 2 * cos(x) + acos(0.9 * x) + atan(x) + atan2(1.0, x);",
    (x) => Math.sin(x) + 2 * Math.cos(x) + Math.acos(0.9 * x) + Math.atan(x) + Math.atan2(1, x),
  ],
];

onEachMachine((machine) => {
  test.each([1, 2, 3, 4, 7, 513, 8192, 8193, 300_007])("a fused update with sums over %i entries", async (length) => {
    const { space, epsilon } = machine;
    const [xs, ys] = [randomValues(length, 1), randomValues(length, 2)];
    const x = upload(space, xs);
    const [energy, largest] = [space.scalar(), space.scalar()];
    await space.run(
      space.map({
        source: FUSED,
        entry: "fused",
        parameters: { x, y: upload(space, ys), step: space.scalar(0.5), shift: 4 },
        outputs: { x, energy: { sum: energy }, largest: { max: largest } },
      }),
    );
    await space.sync();
    const expected = xs.map((value, i) => value + 0.5 * ys[i] + 4);
    const squares = expected.reduce((sum, value) => sum + (value * value + 1), 0);
    expect(relativeError(await download(space, x), expected)).toBeLessThan(2 * epsilon);
    // The plain loop's own sum is off by about √length roundings in f64.
    expect(Math.abs(energy.get() / squares - 1)).toBeLessThan(16 * epsilon + Math.sqrt(length) * 2 ** -52);
    expect(Math.abs(largest.get() - (ys.reduce((a, b) => Math.max(a, b)) - 2))).toBeLessThan(4 * epsilon);
  });

  const cases = [...FUNCTIONS.map((entry) => [...entry, false]), ...TRANSCENDENTAL.map((entry) => [...entry, true])];
  test.each(cases)("value and derivative of: %s", async (body, plain, transcendental) => {
    const { space, epsilon } = machine;
    const xs = randomValues(101, 5);
    const [value, slope] = [space.vector(101), space.vector(101)];
    await space.run(
      space.map({
        source:
          "struct Both { value: f32, slope: f32 } fn both(x: f32) -> Both { return Both(own_f(x), own_f_derivative(x)); }",
        entry: "both",
        parameters: { x: upload(space, xs) },
        links: { own: { source: `fn f(x: f32) -> f32 { ${body} }`, parameters: {} } },
        outputs: { value, slope },
      }),
    );
    const allowed = transcendental && space.backend === "webgpu" ? 5e-4 : 8 * epsilon;
    const differences = xs.map((x) => (plain(x + 1e-6) - plain(x - 1e-6)) / 2e-6);
    expect(relativeError(await download(space, value), xs.map(plain))).toBeLessThan(allowed);
    expect(relativeError(await download(space, slope), differences)).toBeLessThan(allowed + 1e-7);
  });

  test("a map of scalars reads all of them before it writes any", async () => {
    const { space } = machine;
    const [a, b] = [space.scalar(2), space.scalar(5)];
    const source =
      "struct Pair { a: f32, b: f32 } fn next(a: f32, b: f32, c: f32) -> Pair { return Pair(b, a + b * c); }";
    const step = space.map({ source, entry: "next", parameters: { a, b, c: constant(2) }, outputs: { a, b } });
    await space.run([step, step]);
    await space.sync();
    expect([a.get(), b.get()]).toEqual([12, 29]);
  });

  test("loops, nested ones too, stop at their flag or their limit", async () => {
    const { space } = machine;
    const source =
      "struct Count { n: f32, done: f32 } fn count(n: f32, by: f32, end: f32) -> Count { return Count(n + by, f32(n + by >= end)); }";
    const counter = (end) => {
      const [n, done] = [space.scalar(), space.scalar()];
      const add = (by) => space.map({ source, entry: "count", parameters: { n, by, end }, outputs: { n, done } });
      return { n, done, add };
    };
    const [outer, inner, total, capped] = [counter(3), counter(41), counter(1e6), counter(1e6)];
    const innerLoop = space.loop([inner.add(1), total.add(1)], inner.done, 1000);
    await space.run([
      space.loop([innerLoop, inner.add(-41), outer.add(1)], outer.done, 5),
      space.loop(capped.add(1), capped.done, 50),
    ]);
    await space.sync();
    expect([outer.n.get(), total.n.get(), capped.n.get()]).toEqual([3, 123, 50]);
  });

  test("running allocates and compiles nothing", async () => {
    const { space, backend } = machine;
    const values = randomValues(1000);
    const [x, sum] = [upload(space, values), space.scalar()];
    const source = "fn square(x: f32) -> f32 { return x * x; }";
    const program = space.map({ source, entry: "square", parameters: { x }, outputs: { result: { sum } } });
    const { allocations, compilations } = backend.counters;
    await space.run([program, program]);
    await space.sync();
    expect(backend.counters).toMatchObject({ allocations, compilations });
    expect(sum.get()).toBeCloseTo(dot(values, values), 3);
  });
});
