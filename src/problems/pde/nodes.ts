// The nodes that a solver's arrays hold, seen as lines along x: the interior ones, or all. Users' arrays hold all.
import type { FloatArray } from "../../../host/backend.ts";
import { product } from "../../../host/shape.ts";
import type { Mesh, TimeGrid } from "../../base/grid.ts";
import type { Variable } from "../../formats/formula.ts";
import type { LinePosition } from "../../formats/formula-rows.ts";

export class Nodes {
  readonly mesh: Mesh;
  readonly time: TimeGrid | undefined;
  /** 1 if the boundary is left out, else 0. */
  readonly margin: number;
  /** The shape of a user's array, without and with the time axis. */
  readonly spaceShape: readonly number[];
  readonly fullShape: readonly number[];
  /** The shape of one level of a solver's array. */
  readonly shape: readonly number[];
  readonly levels: number;
  /** The x of each node of a line. */
  readonly xs: Float64Array;
  readonly linesPerLevel: number;
  readonly lines: number;
  readonly levelLength: number;
  readonly length: number;
  readonly variables: readonly Variable[];
  private readonly rows: number;
  /** In a user's array; 0 for an axis of space that the grid lacks. */
  private readonly strides: LinePosition;

  constructor(mesh: Mesh, time: TimeGrid | undefined, margin: number) {
    const rank = mesh.shape.length;
    this.mesh = mesh;
    this.time = time;
    this.margin = margin;
    this.spaceShape = mesh.shape.map((length) => length + 2);
    this.fullShape = time ? [time.steps, ...this.spaceShape] : this.spaceShape;
    this.shape = this.spaceShape.map((length) => length - 2 * margin);
    this.levels = time?.steps ?? 1;
    this.xs = new Float64Array(this.shape[rank - 1]).map((_, index) => this.coordinate(index, 1));
    this.linesPerLevel = product(this.shape.slice(0, -1));
    this.lines = this.linesPerLevel * this.levels;
    this.levelLength = product(this.shape);
    this.length = this.levelLength * this.levels;
    this.rows = this.shape.at(-2) ?? 1;
    const stride = (axes: number): number => (rank > axes ? product(this.spaceShape.slice(-axes)) : 0);
    this.strides = { y: stride(1), z: stride(2), t: product(this.spaceShape) };
    this.variables = [...(["x", "y", "z"] as const).slice(0, rank), ...(time ? (["t"] as const) : [])];
  }

  withoutTime(): Nodes {
    return this.time ? new Nodes(this.mesh, undefined, this.margin) : this;
  }

  withBoundary(): Nodes {
    return this.margin ? new Nodes(this.mesh, this.time, 0) : this;
  }

  /** Dividing last puts a node such as x = 0.3 exactly where a formula's comparison expects it. */
  private coordinate(index: number, fromLast: number): number {
    const { size, shape } = this.mesh;
    return ((index + this.margin) * (size.at(-fromLast) ?? 0)) / ((shape.at(-fromLast) ?? 0) + 1);
  }

  position(line: number): LinePosition {
    const { time, rows, linesPerLevel } = this;
    return {
      y: this.coordinate(line % rows, 2),
      z: this.coordinate(Math.floor((line % linesPerLevel) / rows), 3),
      t: time ? ((Math.floor(line / linesPerLevel) + 1) * time.end) / time.steps : 0,
    };
  }

  /** Where a line's first node lies in a user's array. */
  offset(line: number, hasTimeAxis = true): number {
    const { rows, linesPerLevel, strides, margin } = this;
    const level = hasTimeAxis ? Math.floor(line / linesPerLevel) : 0;
    const plane = Math.floor((line % linesPerLevel) / rows);
    return level * strides.t + (plane + margin) * strides.z + ((line % rows) + margin) * strides.y + margin;
  }

  /** For messages: "x = 0.5, y = 0.25", from an index into a solver's array. */
  describe(index: number): string {
    const { length } = this.xs;
    const position = { ...this.position(Math.floor(index / length)), x: this.xs[index % length] };
    return this.variables.map((name) => `${name} = ${Number(position[name].toPrecision(6))}`).join(", ");
  }

  /** Copies lines of a solver's array times `factor` into a user's. One that holds a single level goes to every level. */
  embed(values: FloatArray, into: FloatArray, factor: number, firstLine: number, endLine: number): void {
    const { length } = this.xs;
    for (let line = firstLine; line < endLine; line++)
      scaleLine(values, (line * length) % values.length, into, this.offset(line), length, factor);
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
