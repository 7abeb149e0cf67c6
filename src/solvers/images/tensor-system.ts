// The linear system of both Newton methods: (H + Σ Bᵀ·T·B)·step = rightSide, with H the Hessian of the smooth terms and a
// small symmetric T at each pixel.
import { constant, type Operand, type Program, type Vector } from "../../../host/backend.ts";
import source from "../../../shaders/imaging/tensor.wgsl";
import vectorSource from "../../../shaders/maps/vectors.wgsl";
import { assign, mapsOf } from "../../base/vectors.ts";
import { sumOf } from "../../operators/images/lattice.ts";
import { conjugateGradients } from "../conjugate-gradients.ts";
import type { LinearSolve } from "../linear-system.ts";
import type { Field, PictureBlock, Prepared } from "./blocks.ts";
import type { Restoration } from "./restoration.ts";

/** As in shaders/imaging/tensor.wgsl. */
export type Tensor = Readonly<Record<"scale" | "a" | "b", Field>>;

/** H = diag(shift), plus KᵀK if there is an operator. */
export interface SmoothPart {
  readonly shift: Operand;
  readonly normal?: { times(direction: Vector): Prepared<Operand>; readonly meanDiagonal: number };
}

export class TensorSystem {
  readonly rightSide: Vector;
  readonly step: Vector;
  readonly tensors: ReadonlyMap<PictureBlock, Tensor>;
  /** Scratch per block, which a solve overwrites. */
  readonly fluxes: ReadonlyMap<PictureBlock, Field>;
  readonly inner: LinearSolve;
  private readonly prepare: Program;

  constructor(problem: Restoration, smooth: SmoothPart, reduction: Operand) {
    const { space, x, pictureBlocks: blocks, gradient } = problem;
    const [residual, solution, direction, applied, diagonal] = [0, 1, 2, 3, 4].map(() => space.vector(x.length));
    const parts = blocks.map((block) => ({
      block,
      flux: block.field(),
      tensor: { scale: block.field(), a: block.field(), b: block.field() },
    }));
    this.rightSide = residual;
    this.step = solution;
    this.tensors = new Map(parts.map(({ block, tensor }) => [block, tensor]));
    this.fluxes = new Map(parts.map(({ block, flux }) => [block, flux]));

    const terms = [
      ...(smooth.normal ? [smooth.normal.times(direction)] : []),
      ...parts.map(({ block, flux, tensor }) => {
        const [change, back] = [block.forward(direction), block.backward(flux)];
        const weigh = block.map(source, "flux", { change: change.value, ...tensor }, { result: flux });
        return { prepare: [change.prepare, weigh, back.prepare], value: back.value };
      }),
    ];
    const mean = space.scalar();
    const diagonals = parts.map(({ block, flux, tensor }): Prepared<Operand> => {
      const prepare = block.map(source, "diagonal", tensor, { result: flux });
      if (block !== gradient) {
        const average = mapsOf(space, vectorSource)(
          "product",
          { x: flux[0], y: 1 / x.length },
          { result: { sum: mean } },
        );
        return { prepare: [prepare, average], value: mean };
      }
      const links = gradient.axes.flatMap((axis, at) => [
        axis.within(0, 1, flux[at]),
        axis.within(1, 0, axis.shifted(flux[at], -1)),
      ]);
      return { prepare, value: sumOf(links) };
    });
    this.prepare = [
      diagonals.map(({ prepare }) => prepare),
      assign(
        space,
        diagonal,
        sumOf([smooth.shift, smooth.normal?.meanDiagonal ?? 0, ...diagonals.map(({ value }) => value)]),
      ),
    ];
    this.inner = conjugateGradients(space, {
      ...{ residual, solution, direction, applied, reduction, shift: smooth.shift, enough: constant(0) },
      apply: [terms.map(({ prepare }) => prepare), assign(space, applied, sumOf(terms.map(({ value }) => value)))],
      precondition: mapsOf(space, vectorSource)("quotient", { top: residual, bottom: diagonal }, { result: applied }),
    });
  }

  /** For the tensors and the right side as they then are. */
  solve(limit: number): Program {
    return [this.prepare, this.inner.program(limit, true)];
  }
}
