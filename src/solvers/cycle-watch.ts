// Tells when full active-set steps have stopped getting anywhere.

export class CycleWatch {
  private readonly patience: number;
  private readonly seen: number[] = [];
  private least = Number.POSITIVE_INFINITY;
  private sinceLeast = 0;

  /** A cycle may be too long to wait for, so `patience` steps without a new least merit count as one. */
  constructor(patience: number) {
    this.patience = patience;
  }

  /** Call once per step. `signature` is the same, within `slack` of its size, whenever the sets are. */
  cycles(signature: number, slack: number, merit: number): boolean {
    const repeats = this.seen.some((earlier) => Math.abs(earlier - signature) <= slack * Math.abs(signature));
    this.seen.push(signature);
    if (merit < this.least) [this.least, this.sinceLeast] = [merit, 0];
    if (!repeats && ++this.sinceLeast <= this.patience) return false;
    this.seen.length = 0;
    this.sinceLeast = 0;
    return true;
  }
}

export const CYCLE_NOTE = "The active sets began to cycle, so the solve went on with safeguarded steps.";
