// A linear map along one axis: load a batch of lines, run the passes that ../line-plan.ts lists, store.
import { extensionPass, gatherPass, halvingPass, matrixPass, radixPass, zeroPass } from "./butterflies";
import { loadAny, loadColumns, loadRows, storeAny, storeColumns, storeRows } from "./lines";
import { LANES, REAL_BYTES, sizeArgument } from "./simd";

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
    else if (kind === 8 || kind === 10) gatherPass(first, last, batch, detail, table, kind === 10);
    else if (kind === 11) matrixPass(first, last, batch, detail, table);
    else zeroPass(first, last);
  }
}

/**
 * The arrays are [outer][length][inner]. An item is a panel of neighbouring lines. The imaginary parts of a batch are
 * further real lines or, in a complex array, lie `imaginary` bytes after the real ones.
 */
export function transform(args: usize, begin: usize, end: usize, scratch: usize): void {
  const input = sizeArgument(args, 0);
  const output = sizeArgument(args, 1);
  const outer = sizeArgument(args, 2);
  const length = sizeArgument(args, 3);
  const outputLength = sizeArgument(args, 4);
  const inner = sizeArgument(args, 5);
  const imaginary = sizeArgument(args, 6);
  const panelLines = sizeArgument(args, 7);
  const batchBytes = sizeArgument(args, 8);
  const passes = sizeArgument(args, 9);
  const positions = sizeArgument(args, 10);
  const factors = sizeArgument(args, 11);

  const contiguous = inner === 1;
  const neighbours = contiguous ? outer : inner;
  const panelsAcross = (neighbours + panelLines - 1) / panelLines;
  const batchLines = imaginary > 0 ? LANES : 2 * LANES;
  const stride = inner * REAL_BYTES;
  const inputGap = contiguous ? length * REAL_BYTES : REAL_BYTES;
  const outputGap = contiguous ? outputLength * REAL_BYTES : REAL_BYTES;
  const inputSecond = imaginary > 0 ? imaginary : LANES * inputGap;
  const outputSecond = imaginary > 0 ? imaginary : LANES * outputGap;
  const step = batchLines * REAL_BYTES;

  for (let panel = begin; panel < end; panel++) {
    const firstLine = (panel % panelsAcross) * panelLines;
    let lines = min(panelLines, neighbours - firstLine);
    let from = input + (panel / panelsAcross) * length * stride + firstLine * inputGap;
    let to = output + (panel / panelsAcross) * outputLength * stride + firstLine * outputGap;
    const full = lines / batchLines;

    if (full > 0 && (!contiguous || min(length, outputLength) >= LANES)) {
      if (contiguous) loadRows(scratch, from, inputSecond, length);
      else loadColumns(scratch, batchBytes, full, from, inputSecond, step, stride, length);
      for (let batch: usize = 0; batch < full; batch++) runPasses(scratch + batch * batchBytes, passes);
      if (contiguous) storeRows(scratch, to, outputSecond, outputLength, positions, factors);
      else storeColumns(scratch, batchBytes, full, to, outputSecond, step, stride, outputLength, positions, factors);
      lines -= full * batchLines;
      from += full * batchLines * inputGap;
      to += full * batchLines * outputGap;
    }
    if (lines > 0) {
      const firstLines = min(lines, LANES);
      const secondLines = imaginary > 0 ? lines : lines - firstLines;
      loadAny(scratch, firstLines, from, inputGap, stride, length);
      loadAny(scratch + 16, secondLines, from + inputSecond, inputGap, stride, length);
      runPasses(scratch, passes);
      storeAny(scratch, firstLines, to, outputGap, stride, outputLength, positions, factors);
      storeAny(scratch + 16, secondLines, to + outputSecond, outputGap, stride, outputLength, positions, factors);
    }
  }
}
