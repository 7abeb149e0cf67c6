// Prints rows as they come, and keeps them as JSON.
import { mkdirSync, writeFileSync } from "node:fs";
import { availableParallelism, cpus } from "node:os";
import { COLUMNS, cellsOf, type Row, textLine, verdictOf } from "./results.ts";

export async function report(
  file: string,
  context: Readonly<Record<string, string>>,
  source: AsyncIterable<Row> | Iterable<Row>,
): Promise<void> {
  const machine = { cpu: `${cpus()[0]?.model}, ${availableParallelism()} cores`, node: process.version, ...context };
  console.log(`${Object.values(machine).join("; ")}\n\n${textLine(COLUMNS)}`);
  const rows: (Row & { verdict: string })[] = [];
  for await (const row of source) {
    console.log(textLine(cellsOf(row)));
    rows.push({ ...row, verdict: verdictOf(row) });
  }
  mkdirSync("out", { recursive: true });
  writeFileSync(`out/${file}`, `${JSON.stringify({ machine, rows }, undefined, 2)}\n`);
  console.log(`\nThe same as JSON, with details: out/${file}`);
}
