// The sine transform along one axis: load a batch of lines, run the passes that ../sine-plan.ts lists, store.
import { extensionPass, gatherPass, halvingPass, radixPass, zeroPass } from "./butterflies";
import { loadAny, loadColumns, loadRows, storeAny, storeColumns, storeRows } from "./lines";
import { LANES, REAL_BYTES, sizeArgument } from "./simd";

const BATCH_LINES: usize = 2 * LANES;

/** A pass is five u32 values: kind, first byte, last byte, a detail and a table. Kind 0 ends the list. */
function runPasses(batch: usize, passes: usize): void {
  for (let pass = passes; load<u32>(pass) !== 0; pass += 20) {
    const kind = load<u32>(pass);
    const first = batch + load<u32>(pass, 4);
    const last = batch + load<u32>(pass, 8);
    const detail: usize = load<u32>(pass, 12);
    const table: usize = load<u32>(pass, 16);
    if (kind === 4) inline.always(radixPass(4, first, last, detail, table));
    else if (kind === 2) inline.always(radixPass(2, first, last, detail, table));
    else if (kind === 3) inline.always(radixPass(3, first, last, detail, table));
    else if (kind === 5) inline.always(radixPass(5, first, last, detail, table));
    else if (kind === 6) halvingPass(first, last, table);
    else if (kind === 7) extensionPass(first, last, batch + detail);
    else if (kind === 8) gatherPass(first, last, batch, detail, table);
    else zeroPass(first, last);
  }
}

/** The array is [outer][length][inner]. An item is a panel of neighbouring lines. */
export function sine(args: usize, begin: usize, end: usize, scratch: usize): void {
  const input = sizeArgument(args, 0);
  const output = sizeArgument(args, 1);
  const outer = sizeArgument(args, 2);
  const length = sizeArgument(args, 3);
  const inner = sizeArgument(args, 4);
  const panelLines = sizeArgument(args, 5);
  const batchBytes = sizeArgument(args, 6);
  const passes = sizeArgument(args, 7);
  const positions = sizeArgument(args, 8);
  const factors = sizeArgument(args, 9);

  const contiguous = inner === 1;
  const neighbours = contiguous ? outer : inner;
  const panelsAcross = (neighbours + panelLines - 1) / panelLines;
  const stride = inner * REAL_BYTES;
  const lineStride = contiguous ? length * REAL_BYTES : REAL_BYTES;

  for (let panel = begin; panel < end; panel++) {
    const firstLine = (panel % panelsAcross) * panelLines;
    let lines = min(panelLines, neighbours - firstLine);
    let at = (panel / panelsAcross) * length * stride + firstLine * lineStride;
    const fullBatches = lines / BATCH_LINES;

    if (fullBatches > 0 && (!contiguous || length >= LANES)) {
      if (contiguous) loadRows(scratch, input + at, length);
      else loadColumns(scratch, batchBytes, fullBatches, input + at, stride, length);
      for (let batch: usize = 0; batch < fullBatches; batch++) runPasses(scratch + batch * batchBytes, passes);
      if (contiguous) storeRows(scratch, output + at, length, positions, factors);
      else storeColumns(scratch, batchBytes, fullBatches, output + at, stride, length, positions, factors);
      lines -= fullBatches * BATCH_LINES;
      at += fullBatches * BATCH_LINES * lineStride;
    }
    if (lines > 0) {
      loadAny(scratch, lines, input + at, lineStride, stride, length);
      runPasses(scratch, passes);
      storeAny(scratch, lines, output + at, lineStride, stride, length, positions, factors);
    }
  }
}
