// What the driver learns about an iterate.
import type { Program, Scalar, Workspace } from "../../host/backend.ts";
import type { Criterion, Progress } from "./result.ts";

/** In the units of the scaled problem. */
export interface Measurement {
  readonly objective: number;
  readonly gap?: number;
  readonly errorBound?: number;
  readonly stationarity: number;
  readonly criterion: Criterion;
  readonly error: number;
  /** What `error` would be if only rounding were left. */
  readonly floor: number;
  /** The rest of the error over the part due to rounding. */
  readonly aboveFloor: number;
  /** Falls as the iterate improves, also while `error` is infinite. */
  readonly merit: number;
  readonly infeasible: boolean;
  readonly primalNorm: number;
  readonly dualNorm: number;
  /** The tolerance at which an iterative operator's errors would be about as large as the present error. */
  readonly harmlessTolerance: number;
  readonly counts?: Pick<Progress, "active" | "undecided" | "step">;
}

export interface Meter {
  /** Fills the sums that `read` needs. */
  readonly program: Program;
  /** Call after `program` has run and the workspace has been synced. */
  read(): Measurement | Promise<Measurement>;
}

/** Scalars that receive the sums of a map's members of the same names. */
export class Sums<Name extends string> {
  readonly scalars: Readonly<Record<Name, Scalar>>;

  constructor(space: Workspace, names: readonly Name[]) {
    this.scalars = Object.fromEntries(names.map((name) => [name, space.scalar()])) as Record<Name, Scalar>;
  }

  /** The outputs of a map that fills these, or all. */
  outputs(...names: Name[]): Record<string, { sum: Scalar }> {
    const chosen = names.length > 0 ? names : (Object.keys(this.scalars) as Name[]);
    return Object.fromEntries(chosen.map((name) => [name, { sum: this.scalars[name] }]));
  }

  read(): Record<Name, number> {
    const entries = Object.entries<Scalar>(this.scalars).map(([name, scalar]) => [name, scalar.get()]);
    return Object.fromEntries(entries);
  }
}
