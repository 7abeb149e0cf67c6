// Tables for the fast transforms, computed in f64 and shared by both back ends.
//
// The sine transform on N cells is X_k = Σ x_j·sin(πjk/N), for j and k from 1 to N − 1. It is linear over the
// complex numbers, so two real lines ride through it as the real and imaginary part of one.

/** Complex numbers, real and imaginary parts interleaved. */
export type ComplexArray = Float64Array;

/** The radices of an FFT of this length, first stage first; undefined if it has a prime factor above 5. */
export function radicesOf(length: number): number[] | undefined {
  const radices: number[] = [];
  let rest = length;
  for (const radix of [4, 2, 3, 5]) {
    for (; rest % radix === 0; rest /= radix) radices.push(radix);
  }
  return rest === 1 ? radices : undefined;
}

/** Where an in-place FFT by decimation in frequency leaves frequency k: at k with its digits reversed. */
export function scrambledPosition(frequency: number, length: number, radices: readonly number[]): number {
  let position = 0;
  let span = length;
  let rest = frequency;
  for (const radix of radices) {
    span /= radix;
    position += (rest % radix) * span;
    rest = Math.floor(rest / radix);
  }
  return position;
}

/** exp(−2πi·k/length) for k from 0 to length − 1. */
export function rootsOfUnity(length: number): ComplexArray {
  const roots = new Float64Array(2 * length);
  for (let k = 0; k < length; k++) {
    roots[2 * k] = Math.cos((2 * Math.PI * k) / length);
    roots[2 * k + 1] = -Math.sin((2 * Math.PI * k) / length);
  }
  return roots;
}

/** A plain Stockham FFT, for tables only. */
function fourierTransform(values: ComplexArray): ComplexArray {
  const length = values.length / 2;
  const roots = rootsOfUnity(length);
  let from = values;
  let done = 1;
  for (const radix of radicesOf(length) as number[]) {
    const to = new Float64Array(2 * length);
    const groups = length / (done * radix);
    for (let target = 0; target < length; target++) {
      const frequency = target % (done * radix);
      const first = Math.floor(target / (done * radix)) * done + (frequency % done);
      for (let term = 0; term < radix; term++) {
        const source = 2 * (first + (term * length) / radix);
        const root = 2 * ((term * frequency * groups) % length);
        to[2 * target] += from[source] * roots[root] - from[source + 1] * roots[root + 1];
        to[2 * target + 1] += from[source] * roots[root + 1] + from[source + 1] * roots[root];
      }
    }
    from = to;
    done *= radix;
  }
  return from;
}

/**
 * Bluestein's identity for the sine transform. With c_j = exp(−iπj²/2N), the transform on any N cells is
 * X = (i/L)·c·T(H·T(c·x)), where T is the sine transform on L ≥ 2N − 2 cells and H the spectrum of conj(c).
 */
export interface Chirp {
  /** L, which has no prime factor above 5. */
  readonly paddedCells: number;
  /** c_j for j from 0 to N − 1. */
  readonly factors: ComplexArray;
  /** H_q for q from 0 to 2L − 1. */
  readonly spectrum: ComplexArray;
}

export function chirpFor(cells: number): Chirp {
  const reach = 2 * cells - 2;
  const paddedCells = Math.min(...[1, 3, 5].map((odd) => odd * 2 ** Math.ceil(Math.log2(reach / odd))));
  const factors = new Float64Array(2 * cells);
  const filter = new Float64Array(4 * paddedCells);
  for (let j = 0; j <= reach; j++) {
    // Reducing j² exactly keeps the angle accurate on long lines.
    const angle = (Math.PI * ((j * j) % (4 * cells))) / (2 * cells);
    const conjugate = [Math.cos(angle), Math.sin(angle)];
    filter.set(conjugate, 2 * j);
    if (j > 0) filter.set(conjugate, 2 * (2 * paddedCells - j));
    if (j < cells) factors.set([conjugate[0], -conjugate[1]], 2 * j);
  }
  return { paddedCells, factors, spectrum: fourierTransform(filter) };
}

/** Entry k is weights[k] times the entry sources[k] of another array. */
export interface Gather {
  readonly sources: readonly number[];
  readonly weights: ComplexArray;
}

/**
 * A transform as a sum of gathers, an FFT, and another sum of gathers. With a `spectrum`, the FFT is followed by a
 * product with that and an FFT of the opposite sign.
 */
export interface Recipe {
  /** Of the FFT, whose input is padded with zeros. It has no prime factor above 5. */
  readonly size: number;
  readonly before: readonly Gather[];
  readonly spectrum?: ComplexArray;
  readonly after: readonly Gather[];
}

/** The least length from this one on that has no prime factor above 5. */
export function smoothLength(least: number): number {
  let length = least;
  while (!radicesOf(length)) length++;
  return length;
}

type Term = (k: number) => readonly [source: number, size: number, angle: number];

/**
 * The ends of each transform around a discrete Fourier transform of its own length n. The cosine transform follows
 * Makhoul (1980), in a form that is linear over the complex numbers, so that two real lines ride through it as one.
 */
function endsOf(kind: "fourier" | "cosine", inverse: boolean, n: number): Record<"before" | "after", Term[]> {
  const opposite = (k: number): number => (n - k) % n;
  if (kind === "fourier")
    return { before: [(k) => [k, 1, 0]], after: [(k) => [inverse ? opposite(k) : k, n ** -0.5, 0]] };
  const half = (k: number): number => Math.sqrt((k === 0 ? 1 : 2) / n) / 2;
  const turn = (k: number): number => (Math.PI * k) / (2 * n);
  if (!inverse) {
    return {
      before: [(k) => [2 * k < n ? 2 * k : 2 * (n - k) - 1, 1, 0]],
      after: [(k) => [k, half(k), -turn(k)], (k) => [opposite(k), half(k), turn(k)]],
    };
  }
  return {
    before: [(k) => [k, half(k), -turn(k)], (k) => [opposite(k), half(k), turn(opposite(k))]],
    after: [(k) => [k % 2 === 0 ? k / 2 : n - (k + 1) / 2, 1, 0]],
  };
}

/** Other lengths than the smooth ones go by Bluestein's identity: with c_j = exp(−iπj²/n), the DFT is c·(conj(c) ∗ c·x). */
export function recipeFor(kind: "fourier" | "cosine", inverse: boolean, length: number): Recipe {
  const chirped = !radicesOf(length);
  const size = chirped ? smoothLength(2 * length - 1) : length;
  const chirp = (j: number): number => (chirped ? (-Math.PI * ((j * j) % (2 * length))) / length : 0);
  const gather = (term: Term, last: boolean): Gather => {
    const weights = new Float64Array(2 * length);
    const sources = Array.from({ length }, (_, k) => {
      const [source, own, turn] = term(k);
      const [magnitude, angle] = [last && chirped ? own / size : own, turn + chirp(last ? source : k)];
      weights[2 * k] = magnitude * Math.cos(angle);
      weights[2 * k + 1] = magnitude * Math.sin(angle);
      return source;
    });
    return { sources, weights };
  };
  const filter = new Float64Array(chirped ? 2 * size : 0);
  for (let j = 0; j < length && chirped; j++)
    for (const at of [j, (size - j) % size]) filter.set([Math.cos(chirp(j)), -Math.sin(chirp(j))], 2 * at);
  const { before, after } = endsOf(kind, inverse, length);
  return {
    size,
    before: before.map((term) => gather(term, false)),
    spectrum: chirped ? fourierTransform(filter) : undefined,
    after: after.map((term) => gather(term, true)),
  };
}
