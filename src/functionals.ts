// The whole catalogue of functionals for `minimize`, and the rules that make more of them.
export { conjugate, separableSum, translated, weighted } from "./functionals/calculus.ts";
export { box, l1Norm, squaredL2, sum } from "./functionals/catalogue.ts";
export { applyProx, type ProxOptions, type ProxResult } from "./functionals/inspect.ts";
export {
  groupBall,
  groupNorm,
  halfSpace,
  hyperplane,
  l1Ball,
  l2Ball,
  l2Norm,
  maxEntry,
  maxNorm,
  secondOrderCone,
  simplex,
} from "./functionals/joint/sets.ts";
export {
  nuclearNorm,
  ofEigenvalues,
  ofSingularValues,
  semidefiniteCone,
  spectralBall,
} from "./functionals/joint/spectral.ts";
export * from "./functionals/separable.ts";
