// An impulse response g of low order from a convolution F·g with noise and outliers (Ayazoglu and Sznaier, 2012):
//   min Σ wᵢ·σᵢ(Hankel(g)) + Σ huber(data − F·g)   with   ‖Toeplitz(gₖ/decayᵏ)‖ ≤ bound.
// The augmented Lagrangian has a slack for each of the three. A Toeplitz matrix upside down is a symmetric Hankel matrix,
// so both matrix steps are maps of eigenvalues. All is in f64.
import { Cholesky } from "../../base/dense/cholesky.ts";
import { matrixOf, symmetricSpectrum, withValues } from "../../base/dense/decompositions.ts";
import { addTo, distance, inner, largestOver, norm, softThreshold, sumOver } from "../../base/lists.ts";
import { ratio } from "../gap-bounds.ts";
import { type Standing, stationary } from "../steps.ts";

/** (curvature/2)·r² up to the knee, and the slope beyond. */
export interface Huber {
  readonly curvature: number;
  readonly knee: number;
  readonly slope: number;
}

/** The symmetric matrix with the entries factors[k]·g[k] where k = row + column + offset, and 0 where that is below 0. */
export class HankelMap {
  readonly size: number;
  private readonly offset: number;
  private readonly factors: Float64Array;

  constructor(size: number, offset: number, factors: Float64Array) {
    [this.size, this.offset, this.factors] = [size, offset, factors];
  }

  /** Of the Markov parameters from g₁ on. */
  static ofResponse(horizon: number): HankelMap {
    return new HankelMap(horizon >> 1, 1, new Float64Array(horizon).fill(1));
  }

  static ofGain(horizon: number, decay: number): HankelMap {
    return new HankelMap(
      horizon,
      1 - horizon,
      new Float64Array(horizon).map((_, k) => decay ** -k),
    );
  }

  forward(g: Float64Array): Float64Array {
    const { size, offset, factors } = this;
    const entries = new Float64Array(size * size);
    for (let row = 0; row < size; row++)
      for (let column = Math.max(0, -offset - row); column < size; column++)
        entries[row * size + column] = factors[row + column + offset] * g[row + column + offset];
    return entries;
  }

  adjoint(entries: Float64Array): Float64Array {
    const { size, offset, factors } = this;
    const sums = new Float64Array(factors.length);
    for (let row = 0; row < size; row++)
      for (let column = Math.max(0, -offset - row); column < size; column++)
        sums[row + column + offset] += entries[row * size + column];
    return sums.map((sum, k) => sum * factors[k]);
  }

  /** With the eigenvalues' places by falling size. */
  spectrum(entries: Float64Array) {
    const spectrum = symmetricSpectrum(matrixOf(this.size, entries));
    const order = [...spectrum.values.keys()].sort(
      (a, b) => Math.abs(spectrum.values[b]) - Math.abs(spectrum.values[a]),
    );
    return { spectrum, order };
  }

  singularValues(g: Float64Array): Float64Array {
    const { spectrum, order } = this.spectrum(this.forward(g));
    return Float64Array.from(order, (at) => Math.abs(spectrum.values[at]));
  }

  /** `change` gets each eigenvalue with its rank by size. */
  mapped(entries: Float64Array, change: (value: number, rank: number) => number): Float64Array {
    const { spectrum, order } = this.spectrum(entries);
    const values = new Float64Array(this.size);
    for (const [rank, at] of order.entries()) values[at] = change(spectrum.values[at], rank);
    return withValues(spectrum, values);
  }
}

/** A constraint slack = forward(g), whose penalty is `share` times the common one. */
interface Block extends Pick<HankelMap, "forward" | "adjoint"> {
  readonly share: number;
  slack: Float64Array;
  /** The multiplier over the penalty. */
  readonly scaled: Float64Array;
  prox(point: Float64Array, step: number): Float64Array;
}

/** It holds the entries of g that no block sees. */
const PROXIMAL = 1e-8;
const BALANCE = { every: 10, factor: 2, changes: 60, patience: 50 };
const MOST_SWEEPS = 50;

export class HankelSolver {
  g: Float64Array;
  weights: Float64Array;
  loss: Huber = { curvature: 1, knee: Number.POSITIVE_INFINITY, slope: Number.POSITIVE_INFINITY };
  sweeps = 0;
  readonly hankel: HankelMap;
  private readonly rows: readonly Float64Array[];
  private readonly data: Float64Array;
  private readonly blocks: Block[] = [];
  private readonly normal: Float64Array[];
  private factor!: Cholesky;
  private penalty: number;
  private nuclear = 0;

  /** `rows` are those of F. */
  constructor(rows: readonly Float64Array[], data: Float64Array) {
    const { length: horizon } = rows[0];
    [this.rows, this.data, this.g] = [rows, data, new Float64Array(horizon)];
    const hankel = HankelMap.ofResponse(horizon);
    [this.hankel, this.weights] = [hankel, new Float64Array(hankel.size).fill(1)];
    this.normal = Array.from(this.g, (_, row) => this.g.map((_, column) => PROXIMAL * Number(row === column)));
    const square = rows.reduce((sum, row) => sum + inner(row, row), 0);
    this.penalty = Math.sqrt(square / horizon) / (norm(data) || 1);
    this.add(hankel, 1, (point, step) =>
      hankel.mapped(point, (value, rank) => softThreshold(value, step * this.weights[rank])),
    );
    const convolution = {
      forward: (g: Float64Array) => data.map((_, at) => inner(rows[at], g)),
      adjoint: (values: Float64Array) =>
        rows.reduce((sums, row, at) => addTo(sums, values[at], row), new Float64Array(horizon)),
    };
    this.add(convolution, hankel.size ** 2 / square, (point, step) =>
      point.map((value, at) => {
        const { curvature, knee, slope } = this.loss;
        const miss = Math.abs(value - data[at]);
        return (
          data[at] +
          Math.sign(value - data[at]) * Math.max(Math.min(miss / (1 + step * curvature), knee), miss - step * slope)
        );
      }),
    );
  }

  boundGain(gain: HankelMap, bound: number): void {
    const ones = gain.forward(this.g.map(() => 1));
    const clamp = (value: number): number => Math.min(Math.max(value, -bound), bound);
    const typical = Math.max(1, largestOver(ones));
    this.add(gain, 1 / typical, (point) => gain.mapped(point, clamp));
  }

  /** data − F·g */
  misfits(): Float64Array {
    return this.data.map((value, at) => value - inner(this.rows[at], this.g));
  }

  /** Goes on from the last solve. With `exact`, the slacks settle before each step of the multipliers. */
  *steps(tolerance: number, exact: boolean): Generator<Standing> {
    const convex = this.weights.every((weight) => weight === 1);
    let [changes, least] = [0, Number.POSITIVE_INFINITY];
    yield stationary(this.objective(), Number.POSITIVE_INFINITY);
    for (let count = 1; ; count++) {
      let swept = this.sweep();
      for (let more = 1; exact && more < MOST_SWEEPS && swept.moved > swept.apart; more++) swept = this.sweep();
      for (const [at, { scaled, slack }] of this.blocks.entries()) addTo(addTo(scaled, 1, swept.images[at]), -1, slack);
      const error = Math.max(swept.apart, swept.moved);
      const due = count % BALANCE.every === 0;
      const lopsided = Math.sqrt(swept.apart / swept.moved);
      if (due && Math.abs(Math.log(lopsided)) > Math.log(BALANCE.factor) && changes++ < BALANCE.changes)
        this.raisePenalty(Math.min(Math.max(lopsided, exact || !convex ? 1 : 0.2), 5));
      // Unequal weights are not convex, and can keep a weak penalty from settling.
      if (!convex && count % BALANCE.patience === 0) {
        if (swept.apart > Math.max(0.9 * least, tolerance)) this.raisePenalty(2);
        least = Math.min(least, swept.apart);
      }
      yield stationary(this.objective(due || error <= tolerance), error, error <= tolerance ? "converged" : undefined);
    }
  }

  private raisePenalty(factor: number): void {
    this.penalty *= factor;
    for (const { scaled } of this.blocks) addTo(scaled, 1 / factor - 1, scaled);
  }

  /** The singular values cost as much as a sweep, so those of an earlier iterate may stand in. */
  private objective(fresh = true): number {
    const { curvature, knee, slope } = this.loss;
    if (fresh) this.nuclear = inner(this.weights, this.hankel.singularValues(this.g));
    const beyond = (miss: number): number =>
      Math.abs(miss) > knee && Number.isFinite(slope) ? slope * (Math.abs(miss) - knee) : 0;
    return (
      this.nuclear +
      sumOver(this.misfits(), (miss) => (curvature * Math.min(Math.abs(miss), knee) ** 2) / 2 + beyond(miss))
    );
  }

  private add(map: Pick<Block, "forward" | "adjoint">, share: number, prox: Block["prox"]): void {
    const [forward, adjoint] = [map.forward.bind(map), map.adjoint.bind(map)];
    const slack = forward(this.g);
    this.blocks.push({ forward, adjoint, share, prox, slack, scaled: new Float64Array(slack.length) });
    for (const [at, row] of this.normal.entries())
      addTo(row, share, adjoint(forward(row.map((_, k) => Number(k === at)))));
    this.factor = Cholesky.of(this.g.length, (row, column) => this.normal[row][column], 1e-15);
  }

  /** How far the slacks are from the images of g, and how far they moved, both relative. */
  private sweep(): { images: Float64Array[]; apart: number; moved: number } {
    const { blocks } = this;
    const side = this.g.map((value) => PROXIMAL * value);
    for (const { share, adjoint, slack, scaled } of blocks)
      addTo(side, share, adjoint(addTo(slack.slice(), -1, scaled)));
    this.g = this.factor.solve(side);
    this.sweeps++;
    let [apart, moved, dual] = [0, 0, 0];
    const least = norm(this.data) * Math.sqrt(blocks[1].share);
    const images = blocks.map((block) => {
      const image = block.forward(this.g);
      const slack = block.prox(addTo(image.slice(), 1, block.scaled), 1 / (this.penalty * block.share));
      apart = Math.max(
        apart,
        ratio(distance(image, slack), Math.max(norm(image), (0.3 * least) / Math.sqrt(block.share))),
      );
      moved += block.share * distance(slack, block.slack) ** 2;
      dual += block.share * inner(block.scaled, block.scaled);
      block.slack = slack;
      return image;
    });
    return { images, apart, moved: Math.sqrt(ratio(moved, dual)) };
  }
}
