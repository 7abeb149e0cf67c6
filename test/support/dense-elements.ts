// Linear finite elements with dense matrices. Nothing here is shared with the engine. Fields are numbers or functions.
import { invert, times } from "./dense.ts";

const PARTS = 40;

/** Without `solving` it only integrates. */
export function denseElements(problem, solving = true) {
  const { cells, size = [1, 1] } = problem.grid;
  const columns = cells[0] + 1;
  const places = Array.from({ length: columns * (cells[1] + 1) }, (_, at) => [
    ((at % columns) * size[0]) / cells[0],
    (Math.floor(at / columns) * size[1]) / cells[1],
  ]);
  const sample = (field) => Float64Array.from(places, ([x, y]) => (typeof field === "function" ? field(x, y) : field));
  const area = (size[0] * size[1]) / (2 * cells[0] * cells[1]);
  const triangles = [...places.keys()].flatMap((a) => {
    const [i, j] = [a % columns, Math.floor(a / columns)];
    if (i === cells[0] || j === cells[1]) return [];
    const [b, c, d] = [a + 1, a + columns + 1, a + columns];
    return problem.diagonals !== "centered" || i < cells[0] / 2 === j < cells[1] / 2
      ? [
          [a, b, c],
          [a, c, d],
        ]
      : [
          [a, b, d],
          [b, c, d],
        ];
  });

  /** The gradients of a triangle's three shape functions, from the inverse of its Vandermonde matrix. */
  const gradientsOf = (corners) => {
    const inverse = invert(corners.map((at) => [1, ...places[at]]));
    return [0, 1, 2].map((k) => [inverse[1][k], inverse[2][k]]);
  };
  const mass = (values) => {
    const load = new Float64Array(places.length);
    for (const corners of triangles)
      for (const i of corners) for (const j of corners) load[i] += (area * (i === j ? 2 : 1) * values[j]) / 12;
    return load;
  };
  /** ∫ f·φᵢ by the midpoint rule on many small triangles. f is given a function that interpolates nodal values. */
  const loadOf = (f) => {
    const load = new Float64Array(places.length);
    for (const [a, b, c] of triangles) {
      for (let part = 0; part < PARTS ** 2; part++) {
        const [i, j] = [Math.floor(part / PARTS), part % PARTS];
        const [u, v] =
          i + j < PARTS
            ? [(i + 1 / 3) / PARTS, (j + 1 / 3) / PARTS]
            : [1 - (i + 1 / 3) / PARTS, 1 - (j + 1 / 3) / PARTS];
        const value = (f((values) => u * values[a] + v * values[b] + (1 - u - v) * values[c]) * area) / PARTS ** 2;
        load[a] += u * value;
        load[b] += v * value;
        load[c] += (1 - u - v) * value;
      }
    }
    return load;
  };
  /** The side's nodes, each with the length that it stands for. */
  const onSide = (name) => {
    const axis = "xy".indexOf(name[0]);
    const step = size[1 - axis] / cells[1 - axis];
    const atEnd = (place) => place[1 - axis] < step / 2 || place[1 - axis] > size[1 - axis] - step / 2;
    return places.flatMap((place, at) =>
      Math.abs(place[axis] - (name.endsWith("Max") ? size[axis] : 0)) < 1e-9
        ? [[at, atEnd(place) ? step / 2 : step]]
        : [],
    );
  };
  const mesh = { places, triangles, area, sample, gradientsOf, mass, loadOf, onSide };
  return solving ? { ...mesh, ...poissonOn(mesh, problem) } : mesh;
}

function poissonOn({ places, triangles, area, sample, gradientsOf, mass, onSide }, problem) {
  const [diffusion, reaction] = [sample(problem.diffusion ?? 1), sample(problem.reaction ?? 0)];
  const matrix = places.map(() => places.map(() => 0));
  for (const corners of triangles) {
    const [gradients, mean] = [gradientsOf(corners), (values) => corners.reduce((sum, at) => sum + values[at] / 3, 0)];
    for (const [k, i] of corners.entries())
      for (const [l, j] of corners.entries())
        matrix[i][j] +=
          area *
          (mean(diffusion) * (gradients[k][0] * gradients[l][0] + gradients[k][1] * gradients[l][1]) +
            (mean(reaction) * (i === j ? 2 : 1)) / 12);
  }
  const [given, fixed] = [mass(sample(problem.source ?? 0)), new Map()];
  for (const name of ["xMin", "xMax", "yMin", "yMax"]) {
    const { type, value = 0, coefficient = 0 } = problem.boundary?.[name] ?? { type: "dirichlet" };
    for (const [at, length] of onSide(name)) {
      if (type === "dirichlet") fixed.set(at, sample(value)[at] || (fixed.get(at) ?? 0));
      given[at] += length * sample(value)[at];
      matrix[at][at] += length * coefficient;
    }
  }
  const inverse = invert(
    matrix.map((row, at) => (fixed.has(at) ? row.map((_, column) => Number(column === at)) : row)),
  );
  return {
    stateOf: (load) =>
      times(
        inverse,
        load.map((value, at) => fixed.get(at) ?? value + given[at]),
      ),
    adjointOf: (miss) =>
      times(
        inverse,
        mass(miss).map((value, at) => (fixed.has(at) ? 0 : value)),
      ),
  };
}

/** force ↦ displacement in plane strain with a lumped mass, on arrays [component][node]. */
export function denseElasticity(problem) {
  const { places, triangles, area, sample, gradientsOf, onSide } = denseElements(problem, false);
  const { poissonRatio: nu = 0.3, clamped } = problem;
  const [count, modulus] = [places.length, sample(problem.youngsModulus ?? 1)];
  const law = [
    [1 - nu, nu, 0],
    [nu, 1 - nu, 0],
    [0, 0, 0.5 - nu],
  ].map((row) => row.map((value) => value / ((1 + nu) * (1 - 2 * nu))));
  const matrix = Array.from({ length: 2 * count }, () => new Array(2 * count).fill(0));
  for (const corners of triangles) {
    const stiffness = corners.reduce((sum, at) => sum + modulus[at] / 3, 0);
    const strains = gradientsOf(corners).flatMap(([x, y], k) => [
      [corners[k], [x, 0, y]],
      [count + corners[k], [0, y, x]],
    ]);
    for (const [i, a] of strains)
      for (const [j, b] of strains)
        matrix[i][j] += area * stiffness * times(law, b).reduce((sum, value, k) => sum + value * a[k], 0);
  }
  const weights = new Float64Array(count).fill(2 * area);
  for (const name of ["xMin", "xMax", "yMin", "yMax"]) for (const [at] of onSide(name)) weights[at] /= 2;
  const held = new Set(clamped.flatMap(onSide).map(([at]) => at));
  const inverse = invert(
    matrix.map((row, at) => (held.has(at % count) ? row.map((_, column) => Number(column === at)) : row)),
  );
  return {
    sample,
    solve: (force) =>
      times(
        inverse,
        force.map((value, at) => (held.has(at % count) ? 0 : value * weights[at % count])),
      ),
  };
}
