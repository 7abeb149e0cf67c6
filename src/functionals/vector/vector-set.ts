// A set in which a control of up to four components lies, or is drawn to, at every node.
import { constant, type Link, type Operand, type Program, type Vector, type Workspace } from "../../../host/backend.ts";
import localSource from "../../../shaders/functionals/vector/local.wgsl";

export const MOST_COMPONENTS = 4;

/** How a set appears to a solver: the user's control is `size` times the solver's, and g has this weight. */
export interface SetScale {
  readonly size: number;
  /** For a cost that grows with the square of the control. */
  readonly weight: number;
}

export interface BoundSet {
  /** Offers `map`; see shaders/functionals/vector/response.wgsl. */
  readonly link: Link;
  /** If the link needs it: `locate` must run first, with the slopes q in `slopes`. */
  readonly lookup?: { readonly slopes: Vector; readonly locate: Program; setCurvature(curvature: number): void };
}

export interface VectorSet {
  readonly components: number;
  /** The greatest length of a vector in it. */
  readonly reach: number;
  /** Whether it is a finite one, to which the control is only drawn. */
  readonly finite: boolean;
  /** The size to which it must be scaled, if any. */
  readonly fixedSize?: number;
  bind(space: Workspace, nodes: number, scale: SetScale): BoundSet;
}

/** As a vec4f. */
export function padded(operands: readonly Operand[]): Operand[] {
  return Array.from({ length: MOST_COMPONENTS }, (_, index) => operands[index] ?? constant(0));
}

/** A set's WGSL, with the numbers that shape its loops. */
export function setSource(source: string, counts: Readonly<Record<string, number>> = {}): string {
  return Object.entries(counts).reduce(
    (text, [name, count]) => text.replaceAll(name, `${count}`),
    `${localSource}\n${source}`,
  );
}
