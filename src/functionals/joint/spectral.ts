// Functions of a matrix's singular values or eigenvalues. Their prox keeps the vectors and takes the prox of the values
// (Lewis, 1995). The decomposition is made on the host in f64, on either back end.
import * as z from "zod/mini";
import { download, type Program, upload, type Vector, type Workspace } from "../../../host/backend.ts";
import { InputError } from "../../../host/errors.ts";
import {
  matrixOf,
  type Spectrum,
  singularSpectrum,
  symmetricSpectrum,
  withValues,
} from "../../base/dense/decompositions.ts";
import { Matrix } from "../../base/dense/matrices.ts";
import { validate, wholeNumber } from "../../base/validation.ts";
import { assign } from "../../base/vectors.ts";
import { ofJoint } from "../calculus.ts";
import { l1Norm } from "../catalogue.ts";
import { type Functional, functionalSchema } from "../functional.ts";
import { maxNormBall, nonnegative } from "../separable.ts";
import { bindProximal, checkLength, type Joint } from "./proximal.ts";

/** @internal */
export const matrixShapeSchema = z.tuple([wholeNumber(1), wholeNumber(1)], { error: "must be [rows, columns]" });

/**
 * Programs that take a matrix in C order to its values, and other values back to a matrix.
 * @internal
 */
export class SpectralFrame {
  /** As of the last `split`. */
  spectrum!: Spectrum;
  private readonly space: Workspace;
  private readonly rows: number;
  private readonly symmetric: boolean;

  constructor(space: Workspace, rows: number, symmetric: boolean) {
    [this.space, this.rows, this.symmetric] = [space, rows, symmetric];
  }

  split(matrix: Vector, values: Vector): Program {
    const run = async (): Promise<void> => {
      // An iterate that has overflowed is reported by its solver.
      const entries = (await download(this.space, matrix)).map((value) => (Math.abs(value) < 1e150 ? value : 0));
      this.spectrum = (this.symmetric ? symmetricSpectrum : singularSpectrum)(matrixOf(this.rows, entries));
      this.space.write(values, (into) => into.set(this.spectrum.values));
    };
    return { kind: "host", run };
  }

  join(values: Vector, matrix: Vector): Program {
    const run = async (): Promise<void> => {
      const entries = withValues(this.spectrum, await download(this.space, values));
      this.space.write(matrix, (into) => into.set(entries));
    };
    return { kind: "host", run };
  }
}

/** The derivative of a spectral map that takes the values to `mapped` with these `slopes`, by divided differences. */
function derived(
  { left, values, right }: Spectrum,
  mapped: ArrayLike<number>,
  slopes: ArrayLike<number>,
  change: Matrix,
  symmetric: boolean,
): Matrix {
  const close = 1e-6 * Math.max(Math.abs(values[0]), Math.abs(values[values.length - 1]));
  const quotient = (i: number, j: number, sign: number): number => {
    const run = values[i] + sign * values[j];
    return Math.abs(run) > close ? (mapped[i] + sign * mapped[j]) / run : slopes[i];
  };
  const [fromLeft, fromRight] = [left.transpose().mmul(change), change.mmul(right)];
  const core = fromLeft.mmul(right);
  const ratios = values.map((_, i) => (symmetric ? 0 : quotient(i, i, 1)));
  const inner = Matrix.zeros(core.rows, core.columns).apply(function (this: Matrix, i, j) {
    const [even, odd] = [(core.get(i, j) + core.get(j, i)) / 2, (core.get(i, j) - core.get(j, i)) / 2];
    this.set(
      i,
      j,
      even * quotient(i, j, -1) + (symmetric ? 0 : odd * quotient(i, j, 1)) - core.get(i, j) * (ratios[i] + ratios[j]),
    );
  });
  // What lies outside the thin factors is scaled by the ratios.
  const outside = left.mmul(fromLeft.mulColumnVector(ratios));
  return left.mmul(inner).add(fromRight.mulRowVector(ratios)).mmul(right.transpose()).add(outside);
}

function spectral(functional: Functional, [rows, columns]: readonly number[], symmetric: boolean): Joint {
  if (validate(functionalSchema, functional, "functional").form.joint)
    throw new InputError("functional: must be separable");
  const count = Math.min(rows, columns);
  return {
    convex: functional.convex,
    bind(site) {
      const { space } = site;
      checkLength(site, rows * columns, "the matrix");
      const [input, output, slopes] = [0, 1, 2].map(() => space.vector(count));
      const inner = bindProximal(functional, { ...site, input, output });
      const frame = new SpectralFrame(space, rows, symmetric);
      const derive = async (direction: Vector): Promise<void> => {
        const [mapped, steepness, change] = [
          await download(space, output),
          await download(space, slopes),
          await download(space, direction),
        ];
        space.write(direction, (into) =>
          into.set(derived(frame.spectrum, mapped, steepness, matrixOf(rows, change), symmetric).to1DArray()),
        );
      };
      const ones = upload(space, new Array(count).fill(1));
      return {
        apply: [frame.split(site.input, input), inner.apply, frame.join(output, site.output)],
        measure: inner.measure,
        derive: (direction) => [
          assign(space, slopes, ones),
          inner.derive(slopes),
          { kind: "host", run: () => derive(direction) },
        ],
      };
    },
  };
}

/** A separable, even functional of the singular values of a matrix in C order. With `power` it is a Schatten quasi-norm. */
export function ofSingularValues(functional: Functional, shape: readonly [number, number]): Functional {
  return ofJoint(spectral(functional, validate(matrixShapeSchema, shape, "shape"), false));
}

/** A separable functional of the eigenvalues of a square matrix, with the constraint that this is symmetric. */
export function ofEigenvalues(functional: Functional, size: number): Functional {
  return ofJoint(spectral(functional, [validate(wholeNumber(1), size, "size"), size], true));
}

/** The sum of the singular values. */
export function nuclearNorm(shape: readonly [number, number]): Functional {
  const [rows, columns] = validate(matrixShapeSchema, shape, "shape");
  return ofJoint({
    ...spectral(l1Norm(), [rows, columns], false),
    dualNorm: (space, vector, into) => ({
      kind: "host",
      run: async () => into.set(singularSpectrum(matrixOf(rows, await download(space, vector))).values[0]),
    }),
  });
}

/** The constraint that no singular value is above the radius. */
export function spectralBall(shape: readonly [number, number], radius = 1): Functional {
  return ofSingularValues(maxNormBall(radius), shape);
}

/** The constraint that a square matrix is symmetric and positive semidefinite. */
export function semidefiniteCone(size: number): Functional {
  return ofEigenvalues(nonnegative(), size);
}
