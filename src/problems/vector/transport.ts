// Branched transport on a graph (Clason, Tameling and Wirth, 2021). Sharing an edge is cheaper than using two.
import * as z from "zod/mini";
import { upload } from "../../../host/backend.ts";
import { InputError } from "../../../host/errors.ts";
import { withEngine } from "../../base/engine.ts";
import {
  checkVector,
  described,
  nonNegative,
  oneOf,
  positive,
  record,
  validate,
  wholeNumber,
} from "../../base/validation.ts";
import { listedSet } from "../../functionals/vector/listed.ts";
import { MOST_COMPONENTS, type VectorSet } from "../../functionals/vector/vector-set.ts";
import { sparseMatrix, sparseOperator, timesVector } from "../../operators/sparse-matrix.ts";
import { checkDirection } from "../../solvers/continuation.ts";
import { solveInRisingPrecision } from "../../solvers/hand-over.ts";
import type { SolveReport } from "../../solvers/result.ts";
import { Run } from "../../solvers/run.ts";
import { type SolveOptions, solveOptionKeys } from "../../solvers/settings.ts";
import { denseOf, type Table, tableSchema } from "../matrix.ts";
import { headerKeys, type ShapedArray } from "../pde/description.ts";
import { nearestPowerOfTwo } from "../pde/equation.ts";
import { linearVectorAttempt, type PathSettings, pathSettingsSchema } from "./linear-attempt.ts";

/**
 * Minimise ½‖outflow − supply‖² + Σ length·(valueWeight·cost(flow) + (alpha/2)·|flow|²). An edge should carry all or
 * nothing of each material, all in one direction, and then costs the Euclidean norm of what it carries.
 */
export interface TransportProblem {
  problem?: "transport";
  /** Of the file format. */
  version?: 1;
  title?: string;
  /** A row of coordinates per vertex. */
  vertices: Table;
  /** A row per edge: the two vertices, counted from 0. */
  edges: Table;
  /** One per edge. The default is the distance between its vertices. */
  lengths?: ArrayLike<number>;
  /** One to four. The default amount is 1. */
  materials: readonly { source: number; sink: number; amount?: number }[];
  valueWeight: number;
  /** The default is 0. */
  alpha?: number;
  solver?: PathSettings;
}

export interface TransportResult extends SolveReport {
  /** [material][edge], from an edge's first vertex to its second. */
  readonly flow: ShapedArray<Float64Array>;
  readonly misfit: number;
}

/** @internal */
export function transportKeys<T, V>(table: z.ZodMiniType<T>, list: z.ZodMiniType<V>) {
  const count = { error: `must be a list of 1 to ${MOST_COMPONENTS} materials` };
  const material = record({ source: wholeNumber(0), sink: wholeNumber(0), amount: z.optional(positive) });
  return {
    ...headerKeys,
    vertices: described(z.nonoptional(table), "A row of coordinates per vertex"),
    edges: described(z.nonoptional(table), "A row per edge: its two vertices, counted from 0"),
    lengths: described(z.optional(list), "One per edge; the default is the distance between its vertices"),
    materials: z.array(material, count).check(z.minLength(1, count), z.maxLength(MOST_COMPONENTS, count)),
    valueWeight: described(
      z.nonoptional(positive, { error: "must be a finite number" }),
      "The weight of the cost of transport",
    ),
    alpha: described(z.optional(nonNegative), "The weight of the flow's squared norm; the default is 0"),
    solver: pathSettingsSchema,
  };
}

const schema = record({
  problem: z.optional(oneOf(["transport"])),
  ...transportKeys(tableSchema, z.custom<ArrayLike<number>>()),
});

/** The misfit leaves every flow a little short of its amount, so within this share of it a flow counts as decided. */
const NEARLY = 0.01;

/** @internal */
export interface Network {
  readonly vertices: readonly (readonly number[])[];
  readonly edges: readonly (readonly number[])[];
  readonly lengths: Float64Array;
  readonly set: VectorSet;
}

function rowsOf(table: Table, name: string): number[][] {
  const { shape, data } = denseOf(table, name);
  return Array.from({ length: shape[0] }, (_, row) =>
    Array.from({ length: shape[1] }, (_, column) => data[row * shape[1] + column]),
  );
}

/** For each vertex, one that stands for all that can be reached from it. */
function partsOfGraph(count: number, edges: Network["edges"]): (vertex: number) => number {
  const parent = Array.from({ length: count }, (_, vertex) => vertex);
  const rootOf = (vertex: number): number => {
    let at = vertex;
    while (parent[at] !== at) at = parent[at] = parent[parent[at]];
    return at;
  };
  for (const [from, to] of edges) parent[rootOf(from)] = rootOf(to);
  return rootOf;
}

/** @internal */
export function networkOf(given: TransportProblem): Network {
  const [vertices, edges] = [rowsOf(given.vertices, "vertices"), rowsOf(given.edges, "edges")];
  const checkVertex = (vertex: number, name: string): void => {
    if (!vertices[vertex])
      throw new InputError(`${name}: there is no vertex ${vertex}; they are counted from 0 to ${vertices.length - 1}`);
  };
  if (edges[0].length !== 2) throw new InputError(`edges: must have 2 columns, not ${edges[0].length}`);
  if (given.lengths !== undefined) checkVector(given.lengths, edges.length, "lengths");
  const lengths = Float64Array.from(edges, ([from, to], edge) => {
    for (const vertex of [from, to]) checkVertex(vertex, `edges[${edge}]`);
    if (from === to) throw new InputError(`edges[${edge}]: joins the vertex ${from} to itself`);
    const length =
      given.lengths?.[edge] ?? Math.hypot(...vertices[from].map((value, axis) => value - vertices[to][axis]));
    if (!(length > 0))
      throw new InputError(
        `${given.lengths ? "lengths" : "edges"}[${edge}]: its length is ${length}; it must be above 0`,
      );
    return length;
  });
  const partOf = partsOfGraph(vertices.length, edges);
  given.materials.forEach(({ source, sink }, index) => {
    checkVertex(source, `materials[${index}].source`);
    checkVertex(sink, `materials[${index}].sink`);
    if (partOf(source) !== partOf(sink))
      throw new InputError(`materials[${index}]: no edges lead from the vertex ${source} to the vertex ${sink}`);
  });
  checkDirection(given.solver?.continuation, "falls", "alpha");

  const loads = Array.from({ length: 2 ** given.materials.length }, (_, chosen) =>
    given.materials.map(({ amount = 1 }, k) => ((chosen >> k) & 1) * amount),
  );
  return {
    vertices,
    edges,
    lengths,
    set: listedSet([...loads, ...loads.slice(1).map((load) => load.map((amount) => -amount))], "length"),
  };
}

/** Finds the routes. Bad input throws an InputError; a solve that falls short is a result with a status. */
export async function solveTransport(problem: TransportProblem, options: SolveOptions = {}): Promise<TransportResult> {
  const given = validate(schema, problem);
  validate(record(solveOptionKeys), options, "options");
  const run = new Run(given.solver ?? {}, options);
  const { vertices, edges, lengths, set } = networkOf(given);
  const { materials, valueWeight, alpha = 0 } = given;

  // An edge's weight is its length. A typical length is taken out of the matrix, so that its norm is near 1.
  const gain = nearestPowerOfTwo(Math.sqrt(lengths.length / lengths.reduce((sum, length) => sum + length)));
  const roots = lengths.map((length) => Math.sqrt(length) * gain);
  const outflow = sparseMatrix(materials.length * vertices.length, materials.length * edges.length, (add) => {
    for (const k of materials.keys()) {
      for (const [edge, ends] of edges.entries())
        for (const [end, vertex] of ends.entries())
          add(k * vertices.length + vertex, k * edges.length + edge, (end === 0 ? 1 : -1) / roots[edge]);
    }
  });
  const supply = new Float64Array(outflow.rows);
  materials.forEach(({ source, sink, amount = 1 }, k) => {
    supply[k * vertices.length + source] += amount;
    supply[k * vertices.length + sink] -= amount;
  });
  const known = {
    set,
    operator: sparseOperator(outflow),
    goal: supply.map((value) => value * gain),
    gain,
    volume: 1 / gain ** 2,
    cost: { alpha, valueWeight },
    delicate: true,
  };
  return withEngine(options.engine, (engine) =>
    solveInRisingPrecision(engine, run, (space) =>
      linearVectorAttempt(space, { ...known, root: upload(space, roots) }, run, ({ control }) => {
        const delivered = timesVector(
          outflow,
          control.map((value, at) => value * roots[at % edges.length]),
        );
        const misfit = Math.sqrt(delivered.reduce((sum, value, at) => sum + (value - supply[at]) ** 2, 0));
        const shares = edges.map((_, edge) =>
          materials.map(({ amount = 1 }, k) => control[k * edges.length + edge] / amount),
        );
        const isLoad = (share: number[], way: number): boolean =>
          share.every((value) => Math.min(Math.abs(value), Math.abs(value - way)) <= NEARLY);
        const undecided = shares.filter((share) => !isLoad(share, 1) && !isLoad(share, -1)).length;
        return { undecided, flow: { shape: [materials.length, edges.length], data: control }, misfit };
      }),
    ),
  );
}
