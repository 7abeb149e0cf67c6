// What a benchmark reports, and how times are taken.

/** One comparison within one run. `ratio` is held against `atLeast` or `atMost`; a row with neither only informs. */
export interface Row {
  readonly work: string;
  readonly ours: string;
  readonly against?: string;
  readonly ratio?: number;
  readonly atLeast?: number;
  readonly atMost?: number;
  /** Why there is no ratio: a peer is missing, or the two did not reach the same accuracy. */
  readonly missing?: string;
  readonly details?: Readonly<Record<string, unknown>>;
}

export type Section = () => AsyncGenerator<Row>;

export function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** The median seconds of each task. They take turns, so that a slow spell of the machine hits all alike. */
export async function medianSeconds(tasks: readonly (() => unknown)[], runs: number, warmUps = 1): Promise<number[]> {
  const seconds = tasks.map((): number[] => []);
  for (let run = -warmUps; run < runs; run++) {
    for (const [index, task] of tasks.entries()) {
      const began = performance.now();
      await task();
      if (run >= 0) seconds[index].push((performance.now() - began) / 1000);
    }
  }
  return seconds.map(median);
}

export const threeDigits = (value: number): number => Number(value.toPrecision(3));

export function duration(seconds: number): string {
  return seconds < 1 ? `${threeDigits(seconds * 1000)} ms` : `${threeDigits(seconds)} s`;
}

export function verdictOf({ ratio, atLeast, atMost, missing }: Row): string {
  if (missing !== undefined || ratio === undefined) return missing ? `missing: ${missing}` : "";
  if (atLeast === undefined && atMost === undefined) return "";
  const met = ratio >= (atLeast ?? 0) && ratio <= (atMost ?? Number.POSITIVE_INFINITY);
  return `${atLeast === undefined ? `≤ ${atMost}` : `≥ ${atLeast}`} ${met ? "met" : "MISSED"}`;
}

export const COLUMNS = ["work", "ours", "against", "ratio", "target"];

export function cellsOf(row: Row): string[] {
  return [
    row.work,
    row.ours,
    row.against ?? "",
    row.ratio === undefined ? "" : `${threeDigits(row.ratio)}`,
    verdictOf(row),
  ];
}

export function textLine(cells: readonly string[]): string {
  return cells
    .map((cell, column) => cell.padEnd([62, 24, 40, 7, 0][column]))
    .join(" ")
    .trimEnd();
}

export function relativeError(values: ArrayLike<number>, reference: ArrayLike<number>): number {
  let [error, size] = [0, 0];
  for (let at = 0; at < values.length; at++) {
    error += (values[at] - reference[at]) ** 2;
    size += reference[at] ** 2;
  }
  return Math.sqrt(error / size);
}
