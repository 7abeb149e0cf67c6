// The terms Σ φ(|B·x|) of a regulariser. Differences are operands, so that a map takes them on the fly.
import {
  constant,
  type MapCall,
  type Operand,
  type Program,
  partsOf,
  type Vector,
  type Workspace,
  weightedSum,
} from "../../../host/backend.ts";
import groupsSource from "../../../shaders/imaging/groups.wgsl";
import { type Axis, sumOf } from "../../operators/images/lattice.ts";
import type { Operator } from "../../operators/operator.ts";

/** φ(s) = weight·huber(s) + (curvature/2)·s², with Huber's threshold `smoothing`. */
export interface Potential {
  readonly weight: number;
  readonly smoothing: number;
  readonly curvature: number;
  /** Each component has a φ of its own. */
  readonly separate: boolean;
}

/** An array per component, each as long as the picture. */
export type Field = readonly Vector[];

/** The components at a pixel. `of` picks one of the channels that are coupled out of an array. */
export type Group = (of: (vector: Vector) => Vector) => Operand[];

/** A value that is there once `prepare` has run, and until another is prepared. */
export interface Prepared<Value> {
  readonly prepare?: Program;
  readonly value: Value;
}

/** WebGPU's default limit on the floats of one binding. */
const BINDING_FLOATS = 2 ** 25;

export const groupOf =
  (field: Field): Group =>
  (of) =>
    field.map(of);

export abstract class Block {
  readonly space: Workspace;
  readonly potential: Potential;
  /** A bound on ‖B‖². */
  readonly normSquare: number;
  readonly dual: Field;
  private readonly length: number;
  private readonly components: number;
  private readonly coupled: number;

  /** The picture's `length` entries are `coupled` channels, whose components make up one group. */
  constructor(
    space: Workspace,
    potential: Potential,
    sizes: Record<"length" | "components" | "coupled" | "normSquare", number>,
  ) {
    this.space = space;
    this.potential = potential;
    this.length = sizes.length;
    this.components = sizes.components;
    this.coupled = sizes.coupled;
    this.normSquare = sizes.normSquare;
    this.dual = this.field();
  }

  get groups(): number {
    return this.potential.separate ? this.length * this.components : this.length / this.coupled;
  }

  /** Components share a vector where they fit, because a kernel has few bindings. */
  field(): Field {
    const { space, length, components } = this;
    if (length * components <= BINDING_FLOATS) return partsOf(space.vector(length * components), components);
    return Array.from({ length: components }, () => space.vector(length));
  }

  /** Binds a function that is written for the type Group. A field among the outputs takes one. */
  map(
    source: string,
    entry: string,
    parameters: Readonly<Record<string, Operand | Field | Group>>,
    outputs: Readonly<Record<string, Field | MapCall["outputs"][string]>>,
  ): Program {
    const { coupled, potential } = this;
    const size = coupled * this.components;
    const spread = <T>(value: T | Field | Group): T | Vector[] => {
      if (typeof value !== "function" && !Array.isArray(value)) return value as T;
      const group = typeof value === "function" ? (value as Group) : groupOf(value as Field);
      const all = Array.from({ length: coupled }, (_, channel) =>
        group((vector) => partsOf(vector, coupled)[channel]),
      ).flat();
      return (size === 1 ? all[0] : all) as T;
    };
    const spreadAll = <T>(values: Readonly<Record<string, T | Field | Group>>) =>
      Object.fromEntries(Object.entries(values).map(([name, value]) => [name, spread<T>(value)]));
    const type = size === 1 ? "f32" : `array<f32, ${size}>`;
    const largest =
      size === 1
        ? "z"
        : Array.from({ length: size }, (_, k) => `z[${k}]`).reduce((most, next) => `max(${most}, ${next})`);
    const { weight, smoothing, curvature, separate } = potential;
    const own = {
      weight,
      smoothing: smoothing || constant(0),
      curvature: curvature || constant(0),
      curved: curvature > 0,
      separate,
    };
    return this.space.map({
      source: `${groupsSource}\nfn largest(z: Group) -> f32 { return ${largest}; }\n${source}`.replace(
        /\bGroup\b/g,
        type,
      ),
      entry,
      parameters: { ...own, ...spreadAll<Operand>(parameters) },
      outputs: spreadAll<MapCall["outputs"][string]>(outputs),
    });
  }
}

/** A block whose B takes the picture. */
export abstract class PictureBlock extends Block {
  abstract forward(x: Vector): Prepared<Group>;
  abstract backward(field: Field): Prepared<Operand>;
}

/** B = ∇, with nothing across the last slice of an axis. Its fields are 0 there. */
export class GradientBlock extends PictureBlock {
  readonly axes: readonly Axis[];

  constructor(space: Workspace, potential: Potential, axes: readonly Axis[], length: number, coupled: number) {
    super(space, potential, { length, coupled, components: axes.length, normSquare: 4 * axes.length });
    this.axes = axes;
  }

  /** ∇x, less `slope` if there is one. */
  forward(x: Vector, slope?: Field): Prepared<Group> {
    return {
      value: (of) =>
        this.axes.map((axis, at) =>
          slope ? weightedSum([1, axis.difference(of(x))], [-1, of(slope[at])]) : axis.difference(of(x)),
        ),
    };
  }

  backward(field: Field): Prepared<Operand> {
    return { value: sumOf(this.axes.map((axis, at) => axis.differenceBack(field[at]))) };
  }
}

/** B is an orthogonal operator. */
export class TransformBlock extends PictureBlock {
  private readonly bound: ReturnType<Operator["bind"]>;
  private readonly coefficients: Vector;
  private readonly pullback: Vector;

  constructor(space: Workspace, potential: Potential, operator: Operator, coupled: number) {
    const length = operator.inputLength;
    super(space, potential, { length, coupled, components: 1, normSquare: 1 });
    this.bound = operator.bind(space);
    [this.coefficients, this.pullback] = [space.vector(length), space.vector(length)];
  }

  forward(x: Vector): Prepared<Group> {
    return { prepare: this.bound.forward(x, this.coefficients), value: groupOf([this.coefficients]) };
  }

  backward([coefficients]: Field): Prepared<Operand> {
    return { prepare: this.bound.adjoint(coefficients, this.pullback), value: this.pullback };
  }
}

/**
 * The second term of TGV (Bredies, Kunisch and Pock, 2010): B is the symmetrised gradient of a slope field. A difference
 * counts only where both of its slopes lie inside the picture, so an affine picture costs nothing. The mixed components
 * carry the factor √2 of the Frobenius norm.
 */
export class BendingBlock extends Block {
  readonly slope: Field;
  private readonly axes: readonly Axis[];
  private readonly pairs: readonly (readonly [number, number])[];

  constructor(potential: Potential, first: GradientBlock, coupled: number) {
    const { space, axes, dual, normSquare } = first;
    const pairs = axes.flatMap((_, a) => axes.flatMap((_, b) => (a <= b ? [[a, b] as const] : [])));
    super(space, potential, { length: dual[0].length, coupled, components: pairs.length, normSquare });
    this.slope = first.field();
    this.axes = axes;
    this.pairs = pairs;
  }

  forward(slope: Field): Group {
    const { axes } = this;
    return (of) =>
      this.pairs.map(([a, b]) => {
        const [own, other] = [of(slope[a]), of(slope[b])];
        if (a === b) return axes[a].within(1, 1, weightedSum([1, own], [-1, axes[a].shifted(own, -1)]));
        return weightedSum([Math.SQRT1_2, axes[b].difference(own)], [Math.SQRT1_2, axes[a].difference(other)]);
      });
  }

  /** Bᵀ·dual, by component. */
  backward(): Operand[] {
    const { axes, dual } = this;
    return axes.map((axis, own) => {
      const terms = this.pairs.flatMap(([a, b], at): [number, Operand][] => {
        if (a === own && b === own) return [[-1, axis.difference(dual[at])]];
        return a === own || b === own ? [[Math.SQRT1_2, axes[a + b - own].differenceBack(dual[at])]] : [];
      });
      return weightedSum(...terms);
    });
  }
}
