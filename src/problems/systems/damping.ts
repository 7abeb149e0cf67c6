// The gains of viscous dampers that make a structure's worst resonance least.
import * as z from "zod/mini";
import { InputError } from "../../../host/errors.ts";
import type { ArrayInput } from "../../base/arrays.ts";
import { type Matrix as Dense, diagonal } from "../../base/dense/matrices.ts";
import { largestOver, sumOver } from "../../base/lists.ts";
import { described, fraction, nonNegative, positive, validate, wholeNumber } from "../../base/validation.ts";
import type { SolveReport } from "../../solvers/result.ts";
import type { CommonSettings, SolveOptions } from "../../solvers/settings.ts";
import { modesOf } from "../../solvers/systems/damping/modes.ts";
import { DamperSearch, surePeak } from "../../solvers/systems/damping/search.ts";
import { type Modal, Structure } from "../../solvers/systems/damping/structure.ts";
import type { Band } from "../../solvers/systems/peak.ts";
import type { Matrix } from "../matrix.ts";
import { headerKeys } from "../pde/description.ts";
import { denseMatrix, nonEmpty, symmetricMatrix } from "./description.ts";
import { type DesignHeader, designed, type GainCurve, logSpaced, loose, schemaOf, solverKey } from "./design.ts";

/** Minimise the H∞ norm from w to z = outputs·q, for mass·q̈ + (internal + dampers·diag(gains)·dampersᵀ)·q̇ + stiffness·q = inputs·w. */
export interface DampingProblem extends DesignHeader {
  problem?: "damping";
  /** A list is a diagonal matrix. */
  mass: Matrix | ArrayInput;
  stiffness: Matrix;
  /** The share of critical damping that every mode has by itself. */
  dampingRatio: number;
  inputs: Matrix | ArrayInput;
  outputs: Matrix | ArrayInput;
  /** A column for each damper. */
  dampers: Matrix | ArrayInput;
  /** Sets of those columns, counted from 0, of which the best is wanted. The default is all at once. */
  placements?: readonly (readonly number[])[];
  /** On every gain. The default is [0, null]. */
  bounds?: readonly [number, number | null];
  /** The default tolerance is 1e-6. */
  solver?: CommonSettings & {
    method?: "auto" | "interpolation" | "bfgs";
    /** Lists of gains, with one for each damper of a placement. */
    firstGains?: readonly (readonly number[])[];
  };
}

/** The objective is the norm. */
export interface DampingResult extends SolveReport, GainCurve {
  /** For each column of `dampers`; 0 outside the best placement. */
  readonly damperGains: readonly number[];
  readonly peakFrequency: number;
  /** What each placement reached. */
  readonly placements: readonly { readonly damperGains: readonly number[]; readonly norm: number }[];
  /** The curve without dampers. */
  readonly undampedGains: Float64Array;
}

/** @internal */
export const dampingKeys = {
  ...headerKeys,
  mass: loose("A symmetric matrix, or its diagonal"),
  stiffness: loose("A symmetric matrix"),
  dampingRatio: described(fraction, "The share of critical damping that every mode has by itself"),
  inputs: loose("A column for each force"),
  outputs: loose("A row for each displacement that counts"),
  dampers: loose("A column for each damper"),
  placements: described(z.optional(nonEmpty(nonEmpty(wholeNumber(0)))), "Sets of dampers to compare, counted from 0"),
  bounds: z.optional(z.tuple([nonNegative, z.nullable(positive)], { error: "must be [lower, upper]" })),
  solver: solverKey(["interpolation", "bfgs"], { firstGains: z.optional(nonEmpty(nonEmpty(nonNegative))) }),
};

const MOST_FOR_BFGS = 700;
const rowsOf = (matrix: Dense): Float64Array[] => matrix.to2DArray().map((row) => Float64Array.from(row));

/** @internal */
export function dampingModel(problem: DampingProblem): { modal: Modal; placements: number[][]; bounds: Band } {
  const given = validate(schemaOf("damping", dampingKeys), problem);
  const stiffness = symmetricMatrix(given.stiffness, "stiffness");
  const { rows: size } = stiffness;
  const masses = denseMatrix(given.mass, "mass", size);
  const mass = masses.columns === 1 ? diagonal(masses.to1DArray()) : symmetricMatrix(given.mass, "mass", size);
  const [inputs, dampers] = (["inputs", "dampers"] as const).map((name) =>
    rowsOf(denseMatrix(given[name], name, size).transpose()),
  );
  const outputs = rowsOf(denseMatrix(given.outputs, "outputs", undefined, size));
  for (const [name, rows] of Object.entries({ inputs, outputs }))
    if (!rows.some((row) => row.some(Boolean))) throw new InputError(`${name}: is all 0`);
  for (const [at, column] of dampers.entries())
    if (!column.some(Boolean)) throw new InputError(`dampers: column ${at} is all 0`);
  const { placements = [[...dampers.keys()]], bounds: [lower, upper] = [0, null], solver = {} } = given;
  const bounds: Band = [lower, upper ?? Number.POSITIVE_INFINITY];
  if (lower > bounds[1]) throw new InputError("bounds: the lower one is above the upper one");
  for (const [at, columns] of placements.entries()) {
    if (columns.some((column) => column >= dampers.length) || new Set(columns).size < columns.length)
      throw new InputError(
        `placements[${at}]: must list different columns of the dampers, from 0 to ${dampers.length - 1}`,
      );
    for (const [place, start] of solver.firstGains?.entries() ?? [])
      if (start.length !== columns.length || start.some((gain) => gain < lower || gain > bounds[1]))
        throw new InputError(`solver.firstGains[${place}]: must be ${columns.length} gains within the bounds`);
  }
  if (solver.method === "bfgs" && size > MOST_FOR_BFGS)
    throw new InputError(`solver.method: "bfgs" takes at most ${MOST_FOR_BFGS} masses`);
  const modes = modesOf(rowsOf(mass), rowsOf(stiffness), [...inputs, ...outputs, ...dampers]);
  if (!modes) throw new InputError("mass: must be positive definite");
  const { squares, vectors } = modes;
  if (!(squares[0] > 1e-14 * squares[size - 1]))
    throw new InputError("stiffness: must be positive definite; a structure that can move freely has no H∞ norm");
  const [E, H] = [inputs, outputs].map(({ length }) => vectors.splice(0, length));
  return {
    modal: { frequencies: squares.map(Math.sqrt), ratio: given.dampingRatio, inputs: E, outputs: H, dampers: vectors },
    placements,
    bounds,
  };
}

/** At the dominant mode, such a damper is as stiff as the structure between its ends. */
function matchedGains(structure: Structure): Float64Array {
  const { frequencies, dampers } = structure.modal;
  const heights = structure.dominance(new Float64Array(dampers.length));
  const dominant = frequencies[heights.indexOf(largestOver(heights))];
  return Float64Array.from(
    dampers,
    (column) => 1 / dominant / sumOver(column, (value, k) => (value / frequencies[k]) ** 2),
  );
}

function curves(
  structure: Structure,
  gains: Float64Array,
  peakFrequency: number,
): GainCurve & { undampedGains: Float64Array } {
  const { frequencies: own } = structure.modal;
  const none = gains.map(() => 0);
  const heights = structure.dominance(none);
  const dominant = [...own.keys()]
    .sort((a, b) => heights[b] - heights[a])
    .slice(0, 30)
    .map((at) => own[at]);
  const frequencies = Float64Array.from([
    ...logSpaced(own[0] / 3, 1.5 * own[own.length - 1], 120),
    ...dominant,
    peakFrequency,
  ]).sort();
  return {
    frequencies,
    gains: frequencies.map(structure.gainAt(gains)),
    undampedGains: frequencies.map(structure.gainAt(none)),
  };
}

export async function solveDamping(problem: DampingProblem, options: SolveOptions = {}): Promise<DampingResult> {
  const began = performance.now();
  const { modal, placements, bounds } = dampingModel(problem);
  const { method, firstGains } = problem.solver ?? {};
  const maxIterations = (method === "bfgs" ? 2000 : 60) * placements.length;
  return designed(problem.solver, { tolerance: 1e-6, maxIterations, began }, options, async (design) => {
    const tried = [];
    for (const columns of placements) {
      const structure = new Structure({ ...modal, dampers: columns.map((column) => modal.dampers[column]) });
      const matched = matchedGains(structure).map((gain) => Math.min(Math.max(gain, bounds[0]), bounds[1]));
      const search = new DamperSearch(
        structure,
        firstGains?.map((start) => Float64Array.from(start)) ?? [matched],
        bounds,
        matched,
      );
      const ended = await (method === "bfgs"
        ? design.drive(method, search.descend(structure, search.gains, design.run.tolerance))
        : design.drive("interpolation", search.interpolationSteps(design.run)));
      tried.push({
        columns,
        structure,
        gains: search.gains,
        outcome: design.outcome,
        ...(search.peak ?? surePeak(structure, search.gains, search.deciding)),
      });
      if (!ended) break;
    }
    const { columns, structure, gains, gain, frequency, outcome } = tried.reduce((best, other) =>
      other.gain < best.gain ? other : best,
    );
    if (["converged", "stalled"].includes(design.outcome.status)) design.outcome = outcome;
    return {
      objective: gain,
      damperGains: modal.dampers.map((_, column) => gains[columns.indexOf(column)] ?? 0),
      peakFrequency: frequency,
      placements: tried.map((each) => ({ damperGains: [...each.gains], norm: each.gain })),
      ...curves(structure, gains, frequency),
    };
  });
}
