// Seeded systems, and plain ways to judge them that share no code with the product.
import { EigenvalueDecomposition, Matrix, SingularValueDecomposition, solve } from "ml-matrix";
import { Draws } from "../../reproduce/sensing.ts";

export const gaussian = (draws, rows, columns) => Matrix.rand(rows, columns, { random: draws.normal });

export function polesOf(A) {
  const { realEigenvalues, imaginaryEigenvalues } = new EigenvalueDecomposition(new Matrix(A));
  return realEigenvalues.map((real, at) => [real, imaginaryEigenvalues[at]]);
}

export const abscissa = (A) => Math.max(...polesOf(A).map(([real]) => real));
export const radius = (A) => Math.max(...polesOf(A).map((pole) => Math.hypot(...pole)));

export function randomSystem(seed, states, outputs, inputs, { discrete = false, stable = true } = {}) {
  const draws = new Draws(seed);
  const [A, B, C, D] = [
    [states, states],
    [states, inputs],
    [outputs, states],
    [outputs, inputs],
  ].map((shape) => gaussian(draws, ...shape));
  if (discrete) A.div(radius(A) * (stable ? 1.05 : 0.9));
  else A.sub(Matrix.eye(states).mul(abscissa(A) + (stable ? 0.05 : -0.3)));
  return { A, B, C, D: D.mul(0.3) };
}

export const listed = (system) =>
  Object.fromEntries(Object.entries(system).map(([name, matrix]) => [name, matrix.to2DArray()]));

/** x·re + i·y·im as a real matrix of twice the size. */
const embedded = (real, imaginary) =>
  Matrix.zeros(2 * real.rows, 2 * real.columns)
    .setSubMatrix(real, 0, 0)
    .setSubMatrix(real, real.rows, real.columns)
    .setSubMatrix(imaginary, real.rows, 0)
    .setSubMatrix(Matrix.mul(imaginary, -1), 0, real.columns);

/** The response as [Re −Im; Im Re]. */
export function responseAt(system, frequency, sampleTime = 0) {
  const real = (name) => embedded(new Matrix(system[name]), new Matrix(system[name]).mul(0));
  const states = system.A.rows ?? system.A.length;
  if (states === 0) return real("D");
  const [re, im] = sampleTime ? [Math.cos(frequency * sampleTime), Math.sin(frequency * sampleTime)] : [0, frequency];
  const pencil = embedded(Matrix.eye(states).mul(re), Matrix.eye(states).mul(im)).sub(real("A"));
  return real("C")
    .mmul(solve(pencil, real("B")))
    .add(real("D"));
}

export const topValue = (matrix) => new SingularValueDecomposition(matrix, { autoTranspose: true }).norm2;
export const gainAt = (system, frequency, sampleTime) => topValue(responseAt(system, frequency, sampleTime));

/** The gain from w to z with u = controller·y, from the two responses. */
export function loopGainAt(plant, controller, frequency, sampleTime) {
  const [P, K] = [plant, controller].map((system) => responseAt(system, frequency, sampleTime));
  const split = (whole, last) =>
    [
      [0, (whole - last) / 2],
      [(whole - last) / 2, whole / 2],
    ].map(([from, to]) =>
      Array.from({ length: whole }, (_, at) => at).filter((at) => at % (whole / 2) >= from && at % (whole / 2) < to),
    );
  const [[z, y], [w, u]] = [split(P.rows, K.columns), split(P.columns, K.rows)];
  const inner = solve(Matrix.eye(y.length).sub(P.selection(y, u).mmul(K)), P.selection(y, w));
  return topValue(P.selection(z, w).add(P.selection(z, u).mmul(K).mmul(inner)));
}

export const logSpaced = (from, to, count) =>
  Array.from({ length: count }, (_, at) => from * (to / from) ** (at / (count - 1)));

/** The state matrix of the loop with u = controller·y on the plant's last inputs and outputs. */
export function loopMatrix(plant, controller) {
  const [controls, measurements, order] = [controller.D.length, controller.D[0].length, controller.A.length];
  const B = new Matrix(plant.B.map((row) => row.slice(-controls)));
  const D = new Matrix(plant.D.slice(-measurements).map((row) => row.slice(-controls)));
  const padded = (rows, before, after) =>
    new Matrix(rows.map((row) => [...Array(before).fill(0), ...row, ...Array(after).fill(0)]));
  const own = padded(controller.C, plant.A.length, 0);
  const y = solve(
    Matrix.eye(measurements).sub(D.mmul(controller.D)),
    padded(plant.C.slice(-measurements), 0, order).add(D.mmul(own)),
  );
  const top = padded(plant.A, 0, order).add(B.mmul(own.add(new Matrix(controller.D).mmul(y))));
  if (order === 0) return top;
  return new Matrix([
    ...top.to2DArray(),
    ...padded(controller.A, plant.A.length, 0).add(new Matrix(controller.B).mmul(y)).to2DArray(),
  ]);
}
