// The network and its training step, against plain loops and differences.
import { describe, expect, test } from "vitest";
import { withWorkspace } from "../../host/backend.ts";
import { normalDraws } from "../../src/base/random.ts";
import { learnedOperator } from "../../src/operators/learned/deeponet.ts";
import { listWeights, mapWeights } from "../../src/operators/learned/weights.ts";
import { trainedEquation } from "../../src/problems/surrogate/train.ts";
import { drawPairs } from "../../src/solvers/learning/samples.ts";
import { firstWeights, Training } from "../../src/solvers/learning/training.ts";
import { useEngine } from "../support/engines.ts";
import { dot, relativeError } from "../support/reference.ts";

const layer = ({ shape: [rows, columns], data }, values) =>
  Array.from({ length: rows }, (_, row) => dot([...values, 1], data.slice(row * columns, (row + 1) * columns)));
const hidden = (layers, input) => layers.reduce((values, weights) => layer(weights, values).map(Math.tanh), input);

function predict({ branch, trunk, mix }, shape, field) {
  const [own, size] = [
    [
      ...hidden(
        branch,
        field.map((value) => value / 10),
      ),
      1,
    ],
    mix.shape[0],
  ];
  const coefficients = own.map((_, i) => own.reduce((sum, value, k) => sum + value * mix.data[k * size + i], 0));
  return field.map((_, node) => {
    const indices = shape.length === 1 ? [node] : [node % shape[1], Math.floor(node / shape[1])];
    const place = indices.map((index, axis) => (index + 1) / (shape.at(-1 - axis) + 1));
    const basis = [
      ...layer(
        trunk.at(-1),
        hidden(
          trunk.slice(0, -1),
          place.map((x) => 2 * x - 1),
        ),
      ),
      1,
    ];
    return place.reduce((edge, x) => edge * 4 * x * (1 - x), dot(coefficients, basis));
  });
}

const column = ({ shape: [, count], data }, sample) => [...data.filter((_, at) => at % count === sample)];

function caseOf(shape, depth) {
  const [draw, nodes] = [normalDraws(5), shape.reduce((a, b) => a * b)];
  const weights = mapWeights(firstWeights(shape, 5, depth, 3), ({ shape, data }) => ({
    shape,
    data: data.map((value) => value + 0.3 * draw()),
  }));
  for (let row = 0; row < 5; row++) weights.mix.data[6 * row + 5] = 0;
  const [inputs, outputs] = [0, 1].map(() => ({ shape: [nodes, 7], data: new Float64Array(7 * nodes).map(draw) }));
  const loss = () =>
    [0, 1, 2, 3, 4, 5, 6].reduce((sum, at) => {
      const residual = predict(weights, shape, column(inputs, at)).map(
        (value, node) => value - column(outputs, at)[node],
      );
      return sum + dot(residual, residual) / 2;
    }, 0);
  const slopes = () =>
    listWeights(weights).flatMap(({ data }) =>
      Array.from(data, (value, at) => {
        const [above, below] = [1e-5, -1e-5, 0].map((step) => {
          data[at] = value + step;
          return loss();
        });
        return value === 0 ? 0 : (above - below) / 2e-5;
      }),
    );
  return { weights, pairs: { inputs, outputs }, loss, slopes };
}

const flat = (weights) => listWeights(weights).flatMap(({ data }) => [...data]);

describe.each([
  ["cpu", "f64", 1e-8],
  ["cpu", "f32", 2e-5],
  ["webgpu", "f32", 2e-4],
])("on %s in %s", (backend, precision, slack) => {
  const options = useEngine({ backend });
  const within = (use) => withWorkspace(options.engine.backendFor(precision), precision, use);

  test.each([
    [[6], 2],
    [[3, 5], 1],
  ])("on %j nodes at the depth %i, the loss, its gradient and two Adam steps are right", (shape, depth) =>
    within(async (space) => {
      const { weights, pairs, loss, slopes } = caseOf(shape, depth);
      const training = new Training(space, shape, weights, pairs);
      const [step, unit] = [training.adam(0.01, 4), 2 / pairs.outputs.data.length];
      const [means, squares] = [0, 1].map(() => flat(weights).fill(0));
      for (const [count, rate] of [
        [1, 0.01],
        [2, 0.01 * 0.75 ** 2 * 1.5],
      ]) {
        await space.run(step);
        await space.sync();
        expect(Math.abs(training.meanSquare / (unit * loss()) - 1)).toBeLessThan(slack);
        const gradient = slopes();
        expect(relativeError(flat(await training.read(training.gradients)), gradient)).toBeLessThan(slack);
        let at = 0;
        for (const { data } of listWeights(weights)) {
          for (const own of data.keys()) {
            means[at] += 0.1 * (unit * gradient[at] - means[at]);
            squares[at] += 0.001 * ((unit * gradient[at]) ** 2 - squares[at]);
            data[own] -=
              (rate * means[at]) / (1 - 0.9 ** count) / (Math.sqrt(squares[at++] / (1 - 0.999 ** count)) + 1e-8);
          }
        }
        expect(relativeError(flat(await training.read()), flat(weights))).toBeLessThan(slack);
      }
    }),
  );

  test("as an operator it steps through time, forwards and backwards, at any size of the input", () =>
    within(async (space) => {
      const { weights, pairs } = caseOf([3, 5], 2);
      const system = {
        rates: [Float64Array.of(1, 2, 3), Float64Array.of(1, 2, 3, 4, 5)],
        reaction: 0,
        inertia: 6,
        levels: 3,
      };
      const levels = [column(pairs.inputs, 0).map((value) => 1e6 * value), column(pairs.inputs, 1), Array(15).fill(0)];
      const march = (sources) => {
        let state = Array(15).fill(0);
        return sources.map((source) => {
          const push = source.map((value, at) => value + 6 * state[at]);
          const size = Math.sqrt(dot(push, push) / 15);
          state = size
            ? predict(
                weights,
                [3, 5],
                push.map((value) => value / size),
              ).map((value) => (value * size) / 8)
            : push;
          return state;
        });
      };
      const [bound, input, output] = [
        (await learnedOperator(space, system, weights)).bind(space),
        space.vector(45),
        space.vector(45),
      ];
      space.write(input, (into) => into.set(levels.flat()));
      for (const [name, expected] of [
        ["forward", march(levels)],
        ["adjoint", march(levels.toReversed()).reverse()],
      ]) {
        await space.run(bound[name](input, output));
        expect(relativeError(await space.read(output, (values) => [...values]), expected.flat())).toBeLessThan(slack);
      }
    }));
});

const options = useEngine({ backend: "cpu" });

test("the samples solve a step of the equation, and their modes have the spread asked for", async () => {
  const { system } = trainedEquation({
    equation: "heat",
    grid: { cells: [16], size: [2] },
    time: { end: 1, steps: 10 },
    diffusion: 3,
    reaction: 2,
  }).box;
  const { inputs, outputs } = await withWorkspace(options.engine.backendFor("f64"), "f64", (space) =>
    drawPairs(space, system, { shift: 49, exponent: 2.5 }, 4000, normalDraws(1)),
  );
  const [state, lowest] = [column(outputs, 7), 12 + 3 * 64 * 4 * Math.sin(Math.PI / 32) ** 2];
  const applied = state.map(
    (value, at) => (12 * value + 3 * 64 * (2 * value - (state[at - 1] ?? 0) - (state[at + 1] ?? 0))) / lowest,
  );
  expect(relativeError(applied, column(inputs, 7))).toBeLessThan(1e-12);
  const power = (mode) =>
    Array.from(
      { length: 4000 },
      (_, sample) =>
        state.reduce(
          (sum, _, at) => sum + inputs.data[at * 4000 + sample] * Math.sin((Math.PI * mode * (at + 1)) / 16),
          0,
        ) ** 2,
    ).reduce((a, b) => a + b);
  expect(power(12) / power(8) / ((49 + 144 * Math.PI ** 2) / (49 + 64 * Math.PI ** 2)) ** -2.5).toBeCloseTo(1, 0.7);
});
