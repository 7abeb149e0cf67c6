// A checked control problem for a system, in the form that holds for any back end.
import { InputError } from "../../../host/errors.ts";
import { product } from "../../../host/shape.ts";
import { type Grid, meshOf } from "../../base/grid.ts";
import type { VectorSet } from "../../functionals/vector/vector-set.ts";
import { axisRates } from "../../operators/diffusion.ts";
import { modalOperator } from "../../operators/modal.ts";
import { type PlacedInverse, sparseInverse } from "../../operators/sparse-inverse.ts";
import type { SparseMatrix } from "../../operators/sparse-matrix.ts";
import { elasticityMatrix, massMatrix } from "../elements/assembly.ts";
import { nodesOnSide, nodeWeights, SIDE_NAMES, triangleMesh, unknownPositions } from "../elements/mesh.ts";
import type { Field } from "../pde/description.ts";
import { gridOf, nearestPowerOfTwo } from "../pde/equation.ts";
import { finiteArray, forEachValue, type Samples, sampleField, sampleMask } from "../pde/fields.ts";
import { Nodes } from "../pde/nodes.ts";
import type { VectorControlProblem } from "./description.ts";
import { checkVectorSettings } from "./linear-attempt.ts";
import { vectorSetOf } from "./set-description.ts";

/** The equation over its `rateUnit`, on arrays [component][node]. */
export interface VectorEquation {
  readonly rateUnit: number;
  /** Each node's share of a cell. */
  readonly weights: Float64Array;
  /** Set unless the mass is lumped into the weights. */
  readonly mass?: SparseMatrix;
  readonly inverse: PlacedInverse;
}

export interface VectorModel {
  readonly given: VectorControlProblem;
  readonly grid: Required<Grid>;
  readonly nodes: Nodes;
  readonly volume: number;
  readonly set: VectorSet;
  readonly target: Float64Array;
  readonly source?: Float64Array;
  /** 1 or 0 per node. */
  readonly controlled: Float64Array;
  readonly observed: Float64Array;
  /** Assembles and factors, which takes a while. */
  equation(): VectorEquation;
}

const ELASTIC_KEYS = ["youngsModulus", "poissonRatio", "clamped", "discretization", "diagonals"] as const;

function poissonEquation(nodes: Nodes, components: number): VectorEquation {
  const rateUnit = nearestPowerOfTwo(axisRates(nodes.mesh, 1, 0).reduce((sum, axis) => sum + axis[0], 0));
  // Without inertia, each level is a component by itself.
  const operator = modalOperator(
    { rates: axisRates(nodes.mesh, 1 / rateUnit, 0), reaction: 0, inertia: 0, levels: components },
    "nodes",
  );
  return { rateUnit, weights: new Float64Array(nodes.length).fill(1), inverse: async () => operator };
}

function elasticEquation(given: VectorControlProblem, grid: Required<Grid>, nodes: Nodes): () => VectorEquation {
  const { poissonRatio: nu = 0.3, clamped = SIDE_NAMES, discretization, diagonals } = given;
  const mesh = triangleMesh(grid, diagonals, discretization === "p2Lumped" ? 2 : 1);
  const samples = sampleField(given.youngsModulus ?? 1, "youngsModulus", nodes);
  forEachValue(samples, nodes, (value) => value > 0, "; it must be above 0");
  const modulus = finiteArray(samples, nodes);
  return () => {
    const rateUnit = nearestPowerOfTwo(modulus.reduce((least, value) => Math.min(least, value)) / product(grid.size));
    const matrix = elasticityMatrix(
      mesh,
      nu / ((1 + nu) * (1 - 2 * nu) * rateUnit),
      1 / (2 * (1 + nu) * rateUnit),
      modulus,
    );
    const held = new Set(clamped.flatMap((side) => nodesOnSide(mesh, side)));
    const unknowns = Array.from({ length: 2 * mesh.nodes }, (_, at) => at).filter((at) => !held.has(at % mesh.nodes));
    const mass = discretization === "p1" ? massMatrix(mesh, 2) : undefined;
    return {
      rateUnit,
      mass,
      weights: nodeWeights(mesh),
      inverse: sparseInverse(matrix, unknownPositions(mesh, 2), unknowns),
    };
  };
}

export function vectorModel(given: VectorControlProblem): VectorModel {
  const elastic = given.equation === "elasticity";
  const components = given.target.length;
  const stray = ELASTIC_KEYS.find((key) => !elastic && given[key] !== undefined);
  if (stray) throw new InputError(`${stray}: needs the equation "elasticity"`);
  if (elastic && components !== 2)
    throw new InputError(`target: has ${components} components, but plane elasticity has 2`);
  if (given.source && given.source.length !== components)
    throw new InputError(`source: has ${given.source.length} components, but target has ${components}`);
  if (given.discretization === "p1" && given.observedRegion !== undefined)
    throw new InputError(
      'observedRegion: the discretization "p1" needs a misfit that is a norm, so one over the whole domain',
    );
  const set = vectorSetOf(given, components);
  checkVectorSettings(given, given.solver, given.discretization === "p1");

  const grid = gridOf(given, undefined, Object.fromEntries(given.target.map((field, k) => [`target[${k}]`, field])));
  const nodes = new Nodes(meshOf(grid), undefined, elastic ? 0 : 1);
  const [control, observation] = (["controlRegion", "observedRegion"] as const).map((name) =>
    given[name] === undefined ? undefined : sampleMask(given[name], name, nodes),
  );
  const stacked = (fields: readonly Field[], name: string, mask?: Samples): Float64Array => {
    const array = new Float64Array(components * nodes.length);
    for (const [k, field] of fields.entries())
      array.set(finiteArray(sampleField(field, `${name}[${k}]`, nodes, mask), nodes), k * nodes.length);
    return array;
  };
  const [controlled, observed] = [control, observation].map((mask) =>
    finiteArray(mask ?? sampleField(1, "region", nodes), nodes),
  );
  return {
    ...{ given, grid, nodes, set, controlled, observed },
    volume: product(nodes.mesh.spacing),
    target: stacked(given.target, "target", observation),
    source: given.source && stacked(given.source, "source"),
    equation: elastic ? elasticEquation(given, grid, nodes) : () => poissonEquation(nodes, components),
  };
}
