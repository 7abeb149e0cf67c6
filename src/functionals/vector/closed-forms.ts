// The sets whose response is a formula.
import { constant } from "../../../host/backend.ts";
import concentricSource from "../../../shaders/functionals/vector/concentric.wgsl";
import ellipsoidSource from "../../../shaders/functionals/vector/ellipsoid.wgsl";
import radialSource from "../../../shaders/functionals/vector/radial.wgsl";
import { padded, setSource, type VectorSet } from "./vector-set.ts";

/** Newton steps for the multiplier. One is exact on a ball. */
const ROOT_STEPS = { ball: 1, ellipsoid: 10 };

export function radialSet(count: number, radius: number, angle: number): VectorSet {
  const source = setSource(radialSource, { COUNT: count });
  // Compiled in, so that their sines are taken in f64 on the host.
  const angles = { angle: constant(angle), spacing: constant((2 * Math.PI) / count) };
  return {
    ...{ components: 2, reach: radius, finite: true },
    bind: (_space, _nodes, { size, weight }) => ({
      link: { source, parameters: { radius: radius / size, weight, ...angles } },
    }),
  };
}

export function concentricSet(size: number): VectorSet {
  const source = setSource(concentricSource);
  return {
    components: 2,
    reach: size * Math.sqrt(8),
    finite: true,
    fixedSize: size,
    bind: (_space, _nodes, { weight }) => ({ link: { source, parameters: { weight } } }),
  };
}

/** The half-axes have these lengths, which may be infinite, along the orthonormal `axes`. */
export function ellipsoidSet(
  center: readonly number[],
  lengths: readonly number[],
  axes?: readonly (readonly number[])[],
): VectorSet {
  const source = setSource(ellipsoidSource, { STEPS: ROOT_STEPS[axes ? "ellipsoid" : "ball"] });
  const [a, b, c, d] = [0, 1, 2, 3].map((axis) =>
    padded(axis >= center.length ? [] : (axes?.[axis] ?? center.map((_, k) => constant(Number(k === axis))))),
  );
  return {
    ...{ components: center.length, reach: Math.hypot(...center) + Math.max(...lengths), finite: false },
    bind(_space, _nodes, { size }) {
      const scaled = {
        center: padded(center.map((value) => value / size)),
        sharpness: padded(lengths.map((length) => (size / length) ** 2)),
      };
      return { link: { source, parameters: { ...scaled, a, b, c, d } } };
    },
  };
}
