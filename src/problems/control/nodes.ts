// The nodes of a space-time grid, seen as lines along x. Unknowns live on the interior nodes; users' arrays hold all.
import type { FloatArray } from "../../../host/backend.ts";
import { product } from "../../../host/shape.ts";
import type { Mesh, TimeGrid } from "../../base/grid.ts";
import type { Variable } from "../../formats/formula.ts";
import type { LinePosition } from "../../formats/formula-rows.ts";

export class Nodes {
  readonly mesh: Mesh;
  readonly time: TimeGrid | undefined;
  /** The shape of a user's array, without and with the time axis. */
  readonly spaceShape: readonly number[];
  readonly fullShape: readonly number[];
  /** The x of each interior node of a line. */
  readonly xs: Float64Array;
  readonly linesPerLevel: number;
  readonly lines: number;
  readonly variables: readonly Variable[];
  private readonly rows: number;
  /** In a user's array; 0 for an axis of space that the grid lacks. */
  private readonly strides: LinePosition;

  constructor(mesh: Mesh, time?: TimeGrid) {
    const rank = mesh.shape.length;
    this.mesh = mesh;
    this.time = time;
    this.spaceShape = mesh.shape.map((length) => length + 2);
    this.fullShape = time ? [time.steps, ...this.spaceShape] : this.spaceShape;
    this.xs = new Float64Array(mesh.shape[rank - 1]).map((_, index) => (index + 1) * mesh.spacing[rank - 1]);
    this.linesPerLevel = product(mesh.shape.slice(0, -1));
    this.lines = this.linesPerLevel * (time?.steps ?? 1);
    this.rows = mesh.shape.at(-2) ?? 1;
    const stride = (axes: number): number => (rank > axes ? product(this.spaceShape.slice(-axes)) : 0);
    this.strides = { y: stride(1), z: stride(2), t: product(this.spaceShape) };
    this.variables = [...(["x", "y", "z"] as const).slice(0, rank), ...(time ? (["t"] as const) : [])];
  }

  position(line: number): LinePosition {
    const { time, rows, linesPerLevel } = this;
    const { spacing } = this.mesh;
    return {
      y: ((line % rows) + 1) * (spacing.at(-2) ?? 0),
      z: (Math.floor((line % linesPerLevel) / rows) + 1) * (spacing.at(-3) ?? 0),
      t: time ? ((Math.floor(line / linesPerLevel) + 1) * time.end) / time.steps : 0,
    };
  }

  /** Where a line's first interior node lies in a user's array. */
  offset(line: number, hasTimeAxis = true): number {
    const { rows, linesPerLevel, strides } = this;
    const level = hasTimeAxis ? Math.floor(line / linesPerLevel) : 0;
    return (
      level * strides.t +
      (Math.floor((line % linesPerLevel) / rows) + 1) * strides.z +
      ((line % rows) + 1) * strides.y +
      1
    );
  }

  /** For messages: "x = 0.5, y = 0.25". */
  describe(line: number, column: number): string {
    const position = { ...this.position(line), x: this.xs[column] };
    return this.variables.map((name) => `${name} = ${Number(position[name].toPrecision(6))}`).join(", ");
  }

  /** Copies interior values times `factor` into a user's array, whose boundary stays as it is. */
  embed(interior: FloatArray, into: FloatArray, factor: number): void {
    const { length } = this.xs;
    for (let line = 0; line < this.lines; line++)
      scaleLine(interior, line * length, into, this.offset(line), length, factor);
  }
}

function scaleLine(
  from: FloatArray,
  fromStart: number,
  to: FloatArray,
  toStart: number,
  length: number,
  factor: number,
): void {
  for (let i = 0; i < length; i++) to[toStart + i] = from[fromStart + i] * factor;
}
