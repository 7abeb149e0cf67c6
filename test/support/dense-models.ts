// Any small model by ghost-node finite differences and dense algebra. Nothing here is shared with the engine, which
// assembles finite volumes. Fields are numbers or functions.
import { clamp, coordinateDescent, invert, shrink, times, transpose } from "./dense.ts";
import { dot, size } from "./reference.ts";

const at = (field, place, t = 0) =>
  typeof field === "function" ? Number(field(place[0], place[1] ?? 0, place[2] ?? 0, t)) : field;

export function denseModel(problem) {
  const { grid, time, boundary = {} } = problem;
  const counts = grid.cells.map((cells) => cells + 1);
  const spacing = grid.cells.map((cells, axis) => (grid.size?.[axis] ?? 1) / cells);
  const [levels, step] = time ? [time.steps, time.end / time.steps] : [1, 1];
  const timeAt = (level) => (time ? (level + 1) * step : 0);
  const nodes = Array.from({ length: size(counts) }, (_, index) => {
    const ks = counts.map((count, axis) => Math.floor(index / size(counts.slice(0, axis))) % count);
    const place = ks.map((k, axis) => (k * (grid.size?.[axis] ?? 1)) / grid.cells[axis]);
    const sides = ks.flatMap((k, axis) =>
      k % grid.cells[axis] === 0
        ? [{ axis, ...(boundary[`${"xyz"[axis]}${k ? "Max" : "Min"}`] ?? boundary.others ?? { type: "dirichlet" }) }]
        : [],
    );
    const inside = at(problem.domain ?? 1, place) !== 0;
    // Where two Dirichlet sides meet, the later one with a value of its own shows.
    const walls = sides.filter(({ type }) => type === "dirichlet");
    const fixed = walls.findLast(({ value, control }) => value || control) ?? walls[0];
    return {
      index,
      ks,
      place,
      sides,
      inside,
      fixed,
      unknown: inside && !fixed,
      volume: size(spacing) / 2 ** sides.length,
    };
  });
  const onSides = Object.values(boundary).some((side) => side.control);

  // A fixed node's row says y = value; the others' rows hold the differences.
  const feeds = new Set();
  const matrix = nodes.map((node) => {
    const row = new Array(nodes.length).fill(0);
    row[node.index] = node.unknown ? at(problem.reaction ?? 0, node.place) + (time ? 1 / step : 0) : 1;
    for (const [axis, h] of node.unknown ? spacing.entries() : []) {
      for (const way of [-1, 1]) {
        const mirrored = node.ks[axis] + way < 0 || node.ks[axis] + way >= counts[axis];
        const other = nodes[node.index + (mirrored ? -way : way) * size(counts.slice(0, axis))];
        if (!other.inside && boundary.domainEdge === "insulated") continue;
        const weight =
          2 / (1 / at(problem.diffusion ?? 1, node.place) + 1 / at(problem.diffusion ?? 1, other.place)) / h ** 2;
        row[node.index] += weight;
        row[other.index] -= weight;
        feeds.add(other);
      }
    }
    for (const side of node.unknown ? node.sides : [])
      row[node.index] += (2 * at(side.coefficient ?? 0, node.place)) / spacing[side.axis];
    return row;
  });
  const inverse = invert(matrix);

  /** The state on all nodes and levels. Without `data`, it is the response to the control alone. */
  function stateOf(control, data = 1) {
    const state = new Float64Array(levels * nodes.length);
    let y = nodes.map((node) => (node.unknown ? data * at(problem.initial ?? 0, node.place) : 0));
    for (let level = 0; level < levels; level++) {
      const rightSide = nodes.map((node) => {
        const u = control[level * nodes.length + node.index];
        const onSide = (side) => data * at(side.value ?? 0, node.place, timeAt(level)) + (side.control ? u : 0);
        if (!node.unknown) return node.inside ? onSide(node.fixed) : 0;
        const inflow = node.sides.reduce((sum, side) => sum + (2 * onSide(side)) / spacing[side.axis], 0);
        return (
          data * at(problem.source ?? 0, node.place, timeAt(level)) +
          (onSides ? 0 : u) +
          inflow +
          (time ? y[node.index] / step : 0)
        );
      });
      y = times(inverse, rightSide);
      state.set(y, level * nodes.length);
    }
    return state;
  }

  function controlWeight(node) {
    if (!onSides) return node.unknown ? node.volume : 0;
    const acting = node.unknown ? node.sides : node.inside && feeds.has(node) ? [node.fixed] : [];
    return acting.reduce((sum, side) => sum + (side.control ? (2 * node.volume) / spacing[side.axis] : 0), 0);
  }

  function solve() {
    const { alpha, sparsity = 0, steadyControl } = problem;
    const all = Array.from({ length: levels }, (_, level) =>
      nodes.map((node) => ({ ...node, node, level, at: level * nodes.length + node.index })),
    ).flat();
    const controls = all
      .filter(
        ({ node, level, place }) =>
          controlWeight(node) > 0 &&
          !(steadyControl && level > 0) &&
          at(problem.controlRegion ?? 1, place, timeAt(level)) !== 0,
      )
      .map((entry) => ({ ...entry, weight: controlWeight(entry.node) * step * (steadyControl ? levels : 1) }));
    const spread = (values) => {
      const control = new Float64Array(all.length);
      for (const [k, entry] of controls.entries()) {
        for (let level = 0; level < (steadyControl ? levels : 1); level++)
          control[entry.at + level * nodes.length] = values[k];
      }
      return control;
    };
    const seen = all.filter(
      ({ unknown, place, level }) => unknown && at(problem.observedRegion ?? 1, place, timeAt(level)) !== 0,
    );
    const term = (field, weight) => (entry) => ({
      at: entry.at,
      wanted: at(field, entry.place, timeAt(entry.level)),
      root: Math.sqrt(entry.volume * weight),
    });
    const terms = [
      ...(problem.target === undefined ? [] : seen.map(term(problem.target, step))),
      ...(problem.finalTarget === undefined
        ? []
        : seen.filter(({ level }) => level === levels - 1).map(term(problem.finalTarget, problem.finalWeight ?? 1))),
    ];
    const misfitOf = (state, data = 1) =>
      Float64Array.from(terms, (entry) => entry.root * (state[entry.at] - data * entry.wanted));
    const columns = controls.map((_, k) =>
      misfitOf(stateOf(spread(controls.map((_entry, j) => Number(j === k))), 0), 0),
    );
    const goal = misfitOf(stateOf(spread(controls.map(() => 0)))).map((value) => -value);
    const bound = (side, open, { place, level }) => at(problem.bounds?.[side] ?? open, place, timeAt(level));
    const values = coordinateDescent(transpose(columns), goal, (v, length, k) => {
      const reach = length * controls[k].weight;
      return clamp(
        shrink(v, reach * sparsity) / (1 + reach * alpha),
        bound(0, -Infinity, controls[k]),
        bound(1, Infinity, controls[k]),
      );
    });
    const [control, weights] = [spread(values), controls.map(({ weight }) => weight)];
    const state = stateOf(control);
    const norm = (entries) =>
      Math.sqrt(
        dot(
          weights,
          entries.map((value) => value * value),
        ),
      );
    return {
      control,
      state,
      misfit: Math.sqrt(dot(misfitOf(state), misfitOf(state))),
      controlNorm: norm(values),
      controlL1Norm: dot(weights, values.map(Math.abs)),
      /** In the norm of the objective. */
      errorOf: (data) => norm(controls.map((entry, k) => data[entry.at] - values[k])) / norm(values),
    };
  }

  /** Per entry of an array: its place and time, and its weights in the norms of a state and of a control. */
  const entries = Array.from({ length: levels }, (_, level) =>
    nodes.map((node) => ({
      sample: (field) => at(field, node.place, timeAt(level)),
      last: level === levels - 1,
      weight: node.unknown ? node.volume * step : 0,
      controlWeight: controlWeight(node) * step,
    })),
  ).flat();

  return { stateOf, solve, entries, length: levels * nodes.length };
}
