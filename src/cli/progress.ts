// Progress on standard error: a bar on a terminal, and an occasional line in a log.
import { shortNumber } from "../report/field-view.ts";
import { describeAccuracy } from "../report/page.ts";
import type { Progress } from "../solvers/result.ts";

const BAR_LENGTH = 24;
const INTERVAL_SECONDS = { terminal: 0.05, log: 5 };

export interface ProgressDisplay {
  show(progress: Progress): void;
  clear(): void;
}

export function progressDisplay(tolerance: number, stream: NodeJS.WriteStream = process.stderr): ProgressDisplay {
  let next = stream.isTTY ? 0 : INTERVAL_SECONDS.log;
  let share = 0;
  const clear = (): void => void (stream.isTTY && stream.write("\r\u001b[K"));
  return {
    clear,
    show(progress) {
      if (progress.seconds < next) return;
      next = progress.seconds + INTERVAL_SECONDS[stream.isTTY ? "terminal" : "log"];
      const text = `iteration ${progress.iterations}${progress.coarse ? " (coarse grid)" : progress.stage === undefined ? "" : ` (stage ${shortNumber(progress.stage)})`}, ${describeAccuracy(progress)}`;
      if (!stream.isTTY) {
        stream.write(`${progress.seconds.toFixed(0)} s: ${text}\n`);
        return;
      }
      // The bar counts the digits gained between an error of 1 and the tolerance.
      const digits = Math.log(progress.error) / Math.log(Math.min(tolerance, 0.5)) || 0;
      share = Math.min(
        1,
        Math.max(share, progress.coarse || progress.stage !== undefined ? Math.min(digits, 1) / 2 : digits),
      );
      const bar = "█".repeat(Math.round(share * BAR_LENGTH)).padEnd(BAR_LENGTH, "░");
      clear();
      stream.write(`${bar} ${text}`.slice(0, (stream.columns || 80) - 1));
    },
  };
}
