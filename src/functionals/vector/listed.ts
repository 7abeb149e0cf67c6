// Any finite set of vectors (Clason, Tameling and Wirth, 2021). Its penalty is the lower convex hull of the points with
// their costs. The response is affine wherever it stays on one face of that, and a kernel finds the face.
import { constant, partsOf } from "../../../host/backend.ts";
import source from "../../../shaders/functionals/vector/listed.wgsl";
import { inner } from "../../base/lists.ts";
import { lowerHull, minus, offSimplex, type Point } from "./lower-hull.ts";
import { padded, setSource, type VectorSet } from "./vector-set.ts";

interface Face {
  readonly corners: readonly number[];
  /** The points that make a larger face with it. */
  readonly neighbours: Set<number>;
}

/** q ↦ ⟨slope, q⟩ + weight·byWeight + curvature·byCurvature */
interface Affine {
  readonly slope: Point;
  readonly byWeight: number;
  readonly byCurvature: number;
}

/** All faces of the facets, the points first, because most nodes end on one. */
function facesOf(facets: readonly (readonly number[])[]): Face[] {
  const faces = new Map<string, Face>();
  for (const facet of facets) {
    for (let chosen = 1; chosen < 2 ** facet.length; chosen++) {
      const corners = facet.filter((_, k) => (chosen >> k) & 1);
      const face = faces.get(`${corners}`) ?? { corners, neighbours: new Set<number>() };
      for (const corner of facet) if (!corners.includes(corner)) face.neighbours.add(corner);
      faces.set(`${corners}`, face);
    }
  }
  return [...faces.values()].sort((a, b) => a.corners.length - b.corners.length);
}

function combined(terms: readonly Affine[], factors: readonly number[], start: Affine): Affine {
  return terms.reduce(
    (sum, term, k) => ({
      slope: minus(sum.slope, term.slope, -factors[k]),
      byWeight: sum.byWeight + factors[k] * term.byWeight,
      byCurvature: sum.byCurvature + factors[k] * term.byCurvature,
    }),
    start,
  );
}

/** The tests of a face's region, and the curvature times the response and its cost there. */
function regionOf(
  { corners, neighbours }: Face,
  points: readonly Point[],
  costs: readonly number[],
): { tests: Affine[]; value: Affine[]; cost: Affine } {
  const [origin, ...others] = corners;
  const nothing: Affine = { slope: points[0].map(() => 0), byWeight: 0, byCurvature: 0 };
  const ofCurvature = (byCurvature: number): Affine => ({ ...nothing, byCurvature });
  // The gradient of each barycentric coordinate but the first, and from them that of the cost along the face.
  const gradients = others.map((corner) => {
    const off = offSimplex(
      corners.filter((other) => other !== corner).map((k) => points[k]),
      points[corner],
    );
    return off.map((value) => value / inner(off, off));
  });
  const tilt = gradients.reduce(
    (sum, gradient, k) => minus(sum, gradient, costs[origin] - costs[others[k]]),
    nothing.slope,
  );
  const shares = gradients.map(
    (slope): Affine => ({ slope, byWeight: -inner(slope, tilt), byCurvature: -inner(slope, points[origin]) }),
  );
  const mixed = (of: (corner: number) => number): Affine =>
    combined(
      shares,
      others.map((corner) => of(corner) - of(origin)),
      ofCurvature(of(origin)),
    );
  const value = nothing.slope.map((_, axis) => mixed((corner) => points[corner][axis]));

  const inside = others.length === 0 ? [] : corners.map((corner) => mixed((other) => -Number(other === corner)));
  // No neighbour may gain more from q − curvature·value than the face's own corners do.
  const unbeaten = [...neighbours].map((point) => {
    const slope = minus(points[point], points[origin]);
    return combined(
      value,
      slope.map((step) => -step),
      { slope, byWeight: costs[origin] - costs[point], byCurvature: 0 },
    );
  });
  const tests = [...inside, ...unbeaten].map((test) => combined([test], [1 / Math.hypot(...test.slope)], nothing));
  return { tests, value, cost: mixed((corner) => costs[corner]) };
}

/** The points must differ. `cost` is |v|²/2 or |v|. */
export function listedSet(given: readonly Point[], cost: "squared" | "length"): VectorSet {
  const components = given[0].length;
  const reach = Math.max(...given.map((point) => Math.hypot(...point)));
  const costOf = (point: Point): number => (cost === "squared" ? inner(point, point) / 2 : Math.hypot(...point));
  const over = (size: number): Point[] => given.map((point) => point.map((value) => value / size));
  const faces = facesOf(lowerHull(over(reach), over(reach).map(costOf)));

  return {
    ...{ components, reach, finite: true },
    bind(space, nodes, { size, weight: perSquare }) {
      const points = over(size);
      const costs = points.map(costOf);
      const weight = cost === "squared" ? perSquare : perSquare / size;
      const regions = faces.map((face) => regionOf(face, points, costs));
      const outputs = components + components ** 2 + 1;
      const starts = new Uint32Array(regions.length + 1);
      regions.forEach(({ tests }, index) => {
        starts[index + 1] = starts[index] + tests.length;
      });
      const [slopes, found] = [space.vector(components * nodes), space.vector(outputs * nodes)];
      const [tests, pieces] = [starts[regions.length], regions.length * outputs].map((count) =>
        space.vector(count * (components + 1)),
      );

      const setCurvature = (curvature: number): void => {
        const row = ({ slope, byWeight, byCurvature }: Affine, divisor: number): number[] =>
          [...slope, weight * byWeight + curvature * byCurvature].map((value) => value / divisor);
        const piecesOf = ({ value, cost: own }: (typeof regions)[number]): number[] => [
          ...value.flatMap((component) => row(component, curvature)),
          ...value.flatMap(({ slope }) => slope.flatMap((entry) => [...slope.map(() => 0), entry / curvature])),
          ...row(own, curvature / weight),
        ];
        space.write(tests, (into) =>
          into.set(regions.flatMap((region) => region.tests.flatMap((test) => row(test, 1)))),
        );
        space.write(pieces, (into) => into.set(regions.flatMap(piecesOf)));
      };
      const parts = partsOf(found, outputs);
      const [value, first, second, third, fourth] = [0, 1, 2, 3, 4].map((row) =>
        padded(row <= components ? parts.slice(row * components, (row + 1) * components) : []),
      );
      const table = points.flatMap((point, k) => [...padded(point.map(constant)), constant(costs[k])]);
      return {
        link: {
          source: setSource(source, { ENTRIES: table.length }),
          parameters: { value, first, second, third, fourth, cost: parts[outputs - 1], weight, points: table },
        },
        lookup: {
          slopes,
          setCurvature,
          locate: space.piecewise({
            input: slopes,
            output: found,
            components,
            regions: regions.length,
            starts: space.indices(starts),
            tests,
            pieces,
          }),
        },
      };
    },
  };
}
