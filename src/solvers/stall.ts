// Tells an iterate that rounding keeps from the tolerance from one that is merely slow.
import { type Precision, UNIT_ROUNDOFF } from "../../host/backend.ts";
import type { Measurement } from "./measurement.ts";

export class StallWatch {
  private readonly roundoff: number;
  private readonly tolerance: number | undefined;
  private readonly heavy: boolean;
  private best = Number.POSITIVE_INFINITY;
  private bestAt = 0;
  private least = Number.POSITIVE_INFINITY;
  private leastAt = 0;

  /** `tolerance` is undefined if it bounds something other than the measurement's error. */
  constructor(precision: Precision, tolerance: number | undefined, heavy: boolean) {
    this.roundoff = UNIT_ROUNDOFF[precision];
    this.tolerance = tolerance;
    this.heavy = heavy;
  }

  /** Whether `patience` steps have gained nothing, however far the iterate is from the rounding error. */
  hopeless({ merit }: Measurement, iterations: number, patience = Number.POSITIVE_INFINITY): boolean {
    if (merit < 0.99 * this.least) [this.least, this.leastAt] = [merit, iterations];
    return iterations - this.leastAt >= patience;
  }

  stalled({ floor, aboveFloor, merit, stationarity }: Measurement, iterations: number): boolean {
    const unreachable = this.tolerance !== undefined && floor > 0.9 * this.tolerance;
    if (unreachable && aboveFloor <= 0.5) return true;
    // Rounding in the iteration itself can hold the error well above the floor. That shows as a lack of progress.
    if (merit < (this.heavy ? 0.7 : 0.999) * this.best) [this.best, this.bestAt] = [merit, iterations];
    const patience = this.heavy ? (unreachable ? 3 : 10) : Math.max(100, this.bestAt / 2);
    return (aboveFloor <= 100 || stationarity ** 2 <= this.roundoff) && iterations - this.bestAt >= patience;
  }
}
