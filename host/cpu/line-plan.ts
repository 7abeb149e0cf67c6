// Lists the passes by which assembly/transform.ts transforms a batch of lines, and builds their tables.
import type { SparseMatrix } from "../backend.ts";
import { chirpFor, type Gather, type Recipe, radicesOf, scrambledPosition } from "../fourier.ts";

/** Bytes of one complex SIMD vector. */
export const SLOT = 32;

/** The kinds 2 to 5 are FFT stages of that radix. */
const HALVE = 6;
const EXTEND = 7;
const GATHER = 8;
const ZERO = 9;
const GATHER_MORE = 10;
const MATRIX = 11;

/** Puts a table into Wasm memory and gives its address. */
export interface TableStore {
  reals(values: ArrayLike<number>): number;
  integers(values: ArrayLike<number>): number;
}

export interface LinePlan {
  readonly batchBytes: number;
  readonly passes: number;
  readonly positions: number;
  readonly factors: number;
}

/** Frequency k, from 1, is factors[k − 1] times the slot slots[k − 1]. */
interface Spectrum {
  readonly slots: number[];
  readonly factors: number[];
}

function inOrder(first: number, length: number): Spectrum {
  return { slots: Array.from({ length }, (_, k) => first + k), factors: new Array(length).fill(1) };
}

const isReal = ({ weights }: Gather): boolean => weights.every((weight, at) => at % 2 === 0 || weight === 0);

class Planner {
  private readonly passes: number[] = [];
  private slotsUsed = 0;
  private readonly store: TableStore;
  private readonly twiddleTables = new Map<string, number>();

  constructor(store: TableStore) {
    this.store = store;
  }

  private add(kind: number, first: number, count: number, detail = 0, table = 0): void {
    this.passes.push(kind, first * SLOT, (first + count) * SLOT, detail, table);
    this.slotsUsed = Math.max(this.slotsUsed, first + count);
  }

  /** exp(−2πi·j·q/(radix·stride)) for each j below the stride and q from 1 to radix − 1. */
  private twiddles(radix: number, stride: number): number {
    const key = `${radix} ${stride}`;
    if (!this.twiddleTables.has(key)) {
      const table: number[] = [];
      for (let j = 0; j < stride; j++) {
        for (let q = 1; q < radix; q++) {
          const angle = (-2 * Math.PI * j * q) / (radix * stride);
          table.push(Math.cos(angle), Math.sin(angle));
        }
      }
      this.twiddleTables.set(key, this.store.reals(table));
    }
    return this.twiddleTables.get(key) as number;
  }

  /** An FFT in place. Returns the slot of each frequency. */
  private fourier(first: number, length: number): (frequency: number) => number {
    // The last stage needs no twiddles, which saves most when its radix is large.
    const radices = (radicesOf(length) as number[]).sort((a, b) => a - b);
    let stride = length;
    for (const radix of radices) {
      stride /= radix;
      this.add(radix, first, length, stride * SLOT, this.twiddles(radix, stride));
    }
    return (frequency) => first + scrambledPosition(frequency % length, length, radices);
  }

  /** The sine transform on a number of cells with no prime factor above 5, of the slots after `first`. */
  smooth(first: number, cells: number): Spectrum {
    const slots = new Array<number>(cells - 1).fill(0);
    const factors = new Array<number>(cells - 1).fill(0.5);
    let rest = cells;
    for (; rest % 2 === 0; rest /= 2) {
      const half = rest / 2;
      const table: number[] = [];
      for (let m = 0; m < half; m++) table.push(Math.cos((Math.PI * m) / rest) / 2, Math.sin((Math.PI * m) / rest) / 2);
      if (half > 1) this.add(HALVE, first, rest, 0, this.store.reals(table));
      const slotOf = this.fourier(first + half, half);
      for (let k = 0; k < half; k++) {
        const index = (2 * k + 1) * (cells / rest) - 1;
        slots[index] = slotOf(k % 2 === 0 ? half - k / 2 : (k + 1) / 2);
        factors[index] = k % 2 === 0 ? 1 : -1;
      }
    }
    if (rest > 1) {
      this.add(EXTEND, first + cells, 2 * rest, first * SLOT);
      const slotOf = this.fourier(first + cells, 2 * rest);
      for (let k = 1; k < rest; k++) slots[k * (cells / rest) - 1] = slotOf(k);
    }
    this.slotsUsed = Math.max(this.slotsUsed, first + cells);
    return { slots, factors };
  }

  /** Any number of cells, as two smooth transforms. */
  chirped(cells: number): Spectrum {
    const { paddedCells, factors: chirp, spectrum: filter } = chirpFor(cells);
    const natural = inOrder(1, cells - 1);
    this.gather(0, cells, natural, chirp);
    this.add(ZERO, cells, paddedCells - cells);
    const forward = this.smooth(0, paddedCells);
    const second = this.slotsUsed;
    const turnedFilter = filter.map((_, k) => (k % 2 === 0 ? -filter[k + 1] : filter[k - 1]) / paddedCells);
    this.gather(second, paddedCells, forward, turnedFilter);
    this.gather(0, cells, this.smooth(second, paddedCells), chirp);
    return natural;
  }

  follow({ size, before, spectrum, after }: Recipe): Spectrum {
    const { length } = before[0].sources;
    const untouched = !spectrum && before.length === 1 && before[0].sources.every((source, k) => source === k);
    const first = untouched ? 1 : 1 + length;
    if (!untouched) this.sumOfGathers(first, before, (k) => 1 + k);
    this.add(ZERO, first + length, size - length);
    let slotOf = this.fourier(first, size);
    if (spectrum) {
      this.sumOfGathers(first + size, [{ sources: inOrder(0, size).slots, weights: spectrum }], slotOf);
      const again = this.fourier(first + size, size);
      slotOf = (k) => again(size - k);
    }
    const [{ sources, weights }] = after;
    if (after.length === 1 && isReal(after[0]))
      return { slots: sources.map(slotOf), factors: sources.map((_, k) => weights[2 * k]) };
    const last = untouched ? this.slotsUsed : 1;
    this.sumOfGathers(last, after, slotOf);
    return inOrder(last, length);
  }

  multiply({ rows, width, starts, columns, values }: SparseMatrix): Spectrum {
    const listed = new Uint32Array(rows + values.length);
    for (let row = 0; row < rows; row++) {
      listed[starts[row] + row] = starts[row + 1] - starts[row];
      for (let entry = starts[row]; entry < starts[row + 1]; entry++)
        listed[entry + row + 1] = (1 + columns[entry]) * SLOT;
    }
    this.add(MATRIX, 1 + width, rows, this.store.integers(listed), this.store.reals(values));
    return inOrder(1 + width, rows);
  }

  plan({ slots, factors }: Spectrum): LinePlan {
    return {
      // An odd number of cache lines, so that the batches of a panel fall into different cache sets.
      batchBytes: (Math.ceil(this.slotsUsed / 2) | 1) * 2 * SLOT,
      passes: this.store.integers([...this.passes, 0]),
      positions: this.store.integers(slots.map((slot) => slot * SLOT)),
      factors: this.store.reals(factors),
    };
  }

  private sumOfGathers(first: number, gathers: readonly Gather[], slotOf: (source: number) => number): void {
    gathers.forEach(({ sources, weights }, term) => {
      const positions = this.store.integers(sources.map((source) => slotOf(source) * SLOT));
      this.add(term === 0 ? GATHER : GATHER_MORE, first, sources.length, positions, this.store.reals(weights));
    });
  }

  /** Puts frequency k, times the complex weight k, into the k-th slot after `first`. */
  private gather(first: number, cells: number, from: Spectrum, weights: Float64Array): void {
    const positions = this.store.integers(from.slots.slice(0, cells - 1).map((slot) => slot * SLOT));
    const table = weights.subarray(2, 2 * cells).map((weight, k) => weight * from.factors[k >> 1]);
    this.add(GATHER, first + 1, cells - 1, positions, this.store.reals(table));
  }
}

export function planSine(cells: number, store: TableStore): LinePlan {
  const planner = new Planner(store);
  const { slots, factors } = radicesOf(cells) ? planner.smooth(0, cells) : planner.chirped(cells);
  return planner.plan({ slots, factors: factors.map((factor) => factor * Math.sqrt(2 / cells)) });
}

export function planRecipe(recipe: Recipe, store: TableStore): LinePlan {
  const planner = new Planner(store);
  return planner.plan(planner.follow(recipe));
}

export function planMatrix(matrix: SparseMatrix, store: TableStore): LinePlan {
  const planner = new Planner(store);
  return planner.plan(planner.multiply(matrix));
}
