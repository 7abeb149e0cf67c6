// Denoising as the equations of Rust (2017), with both steps 1. With c = 1 + alpha,
//   F₁ = (c·u − data + ∇ᵀv)/(1 + c),   F₂ = v − prox(v + ∇u),
// and their Jacobian is G = [c/(1 + c), ∇ᵀ/(1 + c); −H·∇, I − H], where H is the derivative of the prox.
import {
  constant,
  type Operand,
  type Program,
  partOf,
  partsOf,
  type Vector,
  weightedSum,
} from "../../../host/backend.ts";
import source from "../../../shaders/imaging/prox_newton.wgsl";
import { assign, combine, dot } from "../../base/vectors.ts";
import { Sums } from "../measurement.ts";
import type { Block, Field, GradientBlock } from "./blocks.ts";
import type { Restoration } from "./restoration.ts";

/** A pair (u, v) in one vector, as a Krylov method needs it. */
export interface Joined {
  readonly whole: Vector;
  readonly u: Vector;
  readonly v: Field;
}

export class ProxEquations {
  readonly problem: Restoration;
  readonly gradient: GradientBlock;
  readonly curvature: number;
  /** The iterate's dual. The block's own is its prox, which is feasible. */
  readonly v: Field;
  readonly point: Field;
  readonly residual: Joined;
  /** Takes over the block's dual. */
  readonly begin: Program;
  readonly evaluate: Program;
  private readonly squares: Sums<"first" | "square">;

  constructor(problem: Restoration) {
    const { space, x, terms } = problem;
    const gradient = problem.gradient as GradientBlock;
    this.problem = problem;
    this.gradient = gradient;
    this.curvature = 1 + terms.alpha;
    [this.v, this.point, this.residual] = [gradient.field(), gradient.field(), this.joined()];
    this.squares = new Sums(space, ["first", "square"]);
    const { v, point, residual, curvature } = this;
    const share = 1 / (1 + curvature);
    this.begin = v.map((component, at) => assign(space, component, gradient.dual[at]));
    this.evaluate = [
      combine(
        space,
        residual.u,
        share * curvature,
        x,
        share,
        weightedSum([1, gradient.backward(v).value], [-1, terms.data]),
      ),
      dot(space, this.squares.scalars.first, residual.u, residual.u),
      this.map(
        "equation",
        { dual: v, image: gradient.forward(x).value },
        { point, projected: gradient.dual, residual: residual.v, ...this.squares.outputs("square") },
      ),
    ];
  }

  /** ‖F‖ as of the last `evaluate`. */
  get norm(): number {
    const { first, square } = this.squares.read();
    return Math.sqrt(first + square);
  }

  joined(): Joined {
    const { space, x } = this.problem;
    const count = this.gradient.axes.length;
    const whole = space.vector((1 + count) * x.length);
    return { whole, u: partOf(whole, 0, x.length), v: partsOf(partOf(whole, x.length, count * x.length), count) };
  }

  /** Binds a function of shaders/imaging/prox_newton.wgsl. */
  map(entry: string, parameters: Parameters<Block["map"]>[2], outputs: Parameters<Block["map"]>[3]): Program {
    return this.gradient.map(source, entry, { point: this.point, ...parameters }, outputs);
  }

  /** Adds `length` times a step to the iterate, and evaluates the equations there. */
  move(step: Pick<Joined, "u" | "v">, length: Operand): Program {
    const { space, x } = this.problem;
    return [
      combine(space, x, constant(1), x, length, step.u),
      this.map("moved", { dual: this.v, change: step.v, step: length }, { result: this.v }),
      this.evaluate,
    ];
  }
}
