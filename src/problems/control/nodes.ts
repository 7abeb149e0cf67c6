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

  constructor(mesh: Mesh, time?: TimeGrid) {
    const rank = mesh.shape.length;
    this.mesh = mesh;
    this.time = time;
    this.spaceShape = mesh.shape.map((length) => length + 2);
    this.fullShape = time ? [time.steps, ...this.spaceShape] : this.spaceShape;
    this.xs = new Float64Array(mesh.shape[rank - 1]).map((_, index) => (index + 1) * mesh.spacing[rank - 1]);
    this.linesPerLevel = product(mesh.shape.slice(0, -1));
    this.lines = this.linesPerLevel * (time?.steps ?? 1);
    this.variables = [...(["x", "y", "z"] as const).slice(0, rank), ...(time ? (["t"] as const) : [])];
  }

  /** A line's node numbers along y and z, which are 0 where there is no such axis. */
  private place(line: number): { y: number; z: number; level: number } {
    const { shape } = this.mesh;
    const rows = shape.at(-2) ?? 1;
    return {
      y: shape.length > 1 ? (line % rows) + 1 : 0,
      z: shape.length > 2 ? Math.floor((line % this.linesPerLevel) / rows) + 1 : 0,
      level: Math.floor(line / this.linesPerLevel),
    };
  }

  position(line: number): LinePosition {
    const { y, z, level } = this.place(line);
    const { time, mesh } = this;
    return {
      y: y * (mesh.spacing.at(-2) ?? 0),
      z: z * (mesh.spacing.at(-3) ?? 0),
      t: time ? ((level + 1) * time.end) / time.steps : 0,
    };
  }

  /** Where a line's first interior node lies in a user's array. */
  offset(line: number, hasTimeAxis = true): number {
    const { y, z, level } = this.place(line);
    const { spaceShape } = this;
    const row = z * (spaceShape.at(-2) ?? 0) + y;
    return (hasTimeAxis ? level * product(spaceShape) : 0) + row * (this.xs.length + 2) + 1;
  }

  /** For messages: "x = 0.5, y = 0.25". */
  describe(line: number, column: number): string {
    const position = { ...this.position(line), x: this.xs[column] };
    return this.variables.map((name) => `${name} = ${Number(position[name].toPrecision(6))}`).join(", ");
  }

  /** Copies interior values into a user's array, whose boundary stays as it is. */
  embed(interior: FloatArray, into: FloatArray): void {
    const { length } = this.xs;
    for (let line = 0; line < this.lines; line++)
      into.set(interior.subarray(line * length, (line + 1) * length), this.offset(line));
  }
}
