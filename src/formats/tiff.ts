// TIFF pictures and stacks.
import { InputError } from "../../host/errors.ts";
import { asDamage, checkEntryCount, type DecodeOptions, type FileArray } from "./array.ts";
import { upright } from "./pixels.ts";
import { COMPRESSIONS, type Compression, undoDifferences, undoFloatDifferences } from "./tiff-compression.ts";
import { readTiffPages, type TiffPage } from "./tiff-directory.ts";
import { describeSamples, hasPlainColours, planeCount, rowValues, type Samples, unpackRow } from "./tiff-samples.ts";

/** The bits of the subfile type that mark a thumbnail or a transparency mask. */
const NOT_A_PAGE = 1 | 4;
/** The fax codes and JPEG, which sharp reads for us. */
const SHARP_COMPRESSIONS = [2, 3, 4, 7];
const PREDICTORS: Readonly<Record<number, typeof undoDifferences>> = {
  1: () => {},
  2: undoDifferences,
  3: undoFloatDifferences,
};

/** A page is cut into blocks: tiles, or strips as wide as the page. */
interface Layout {
  readonly page: TiffPage;
  readonly samples: Samples;
  readonly isTiled: boolean;
  readonly width: number;
  readonly height: number;
  readonly blockWidth: number;
  readonly blockHeight: number;
  readonly across: number;
  readonly down: number;
  readonly planes: number;
  readonly rowBytes: number;
  /** Undefined where sharp decodes the page. */
  readonly compression: Compression | undefined;
}

function compressionOf(page: TiffPage, samples: Samples): Compression | undefined {
  const code = page.get("compression", 1);
  if (COMPRESSIONS[code] && hasPlainColours(samples) && page.get("fillOrder", 1) === 1) return COMPRESSIONS[code];
  if (samples.kind === "u" && samples.bits <= 8 && (COMPRESSIONS[code] || SHARP_COMPRESSIONS.includes(code)))
    return undefined;
  throw new InputError(
    `its compression (${code}) with its colour model (${samples.photometric}) cannot be read; save it as grey or RGB, with LZW, Deflate or no compression`,
  );
}

function layoutOf(page: TiffPage): Layout {
  const [width, height, samples] = [page.get("width"), page.get("height"), describeSamples(page)];
  checkEntryCount([height, width]);
  const isTiled = page.count("tileOffsets") > 0;
  const blockWidth = isTiled ? page.get("tileWidth") : width;
  const blockHeight = isTiled ? page.get("tileHeight") : Math.min(height, page.get("rowsPerStrip", height) || height);
  if (blockWidth * blockHeight === 0) throw new Error("its tiles are empty");
  const planes = samples.isPlanar ? samples.channels : 1;
  const [across, down] = [Math.ceil(width / blockWidth), Math.ceil(height / blockHeight)];
  const rowBytes = Math.ceil((blockWidth * samples.bits * samples.channels) / planes / 8);
  const compression = compressionOf(page, samples);
  return {
    page,
    samples,
    isTiled,
    width,
    height,
    blockWidth,
    blockHeight,
    across,
    down,
    planes,
    rowBytes,
    compression,
  };
}

/** A block's stored bytes, and the size that they must expand to. */
function blockAt(bytes: Uint8Array, layout: Layout, index: number): { packed: Uint8Array; size: number } {
  const { page, isTiled, height, blockHeight, down, rowBytes, compression } = layout;
  const start = page.at(isTiled ? "tileOffsets" : "stripOffsets", index);
  const packed = bytes.subarray(start, start + page.at(isTiled ? "tileSizes" : "stripSizes", index));
  const size = rowBytes * (isTiled ? blockHeight : Math.min(blockHeight, height - (index % down) * blockHeight));
  if (packed.length === 0 || (compression && size > packed.length * compression.ratio))
    throw new Error("pixels are missing");
  return { packed, size };
}

/** Finds a header that promises more than the file holds, before the pixels are allocated. */
function checkPages(bytes: Uint8Array, layouts: readonly Layout[]): void {
  const [first] = layouts;
  const size = ({ height, width }: Layout): string => `${height} × ${width}`;
  const odd = layouts.find((layout) => size(layout) !== size(first));
  if (odd)
    throw new InputError(`its page ${odd.page.index + 1} has ${size(odd)} pixels, and the first has ${size(first)}`);
  checkEntryCount([layouts.length, first.height, first.width]);
  // Tiles are decoded whole, however far they reach past the edge.
  const covered = layouts.reduce(
    (total, each) => total + each.across * each.blockWidth * each.down * each.blockHeight,
    0,
  );
  if (covered > 4 * layouts.length * Math.max(first.height, 1024) * Math.max(first.width, 1024) || covered > 2 ** 30)
    throw new Error("its tiles are far larger than the picture");
  for (const layout of layouts) {
    for (let index = 0; index < layout.across * layout.down * layout.planes; index++) blockAt(bytes, layout, index);
  }
}

/** ImageJ and tifffile can list only the first page of a stack, and note the others in its description. */
function checkAllPagesListed(pages: readonly TiffPage[]): void {
  const length = Math.min(pages[0].count("description"), 500);
  const description = String.fromCharCode(...Array.from({ length }, (_, at) => pages[0].at("description", at)));
  const noted = Number(/^ImageJ=.*\nimages=(\d+)/.exec(description)?.[1]);
  if (pages.length === 1 && (noted > 1 || description.includes('"truncated": true')))
    throw new InputError(
      "it lists only the first page of its stack; save it as an ordinary multi-page TIFF, or as .npy",
    );
}

function readBlock(bytes: Uint8Array, layout: Layout, compression: Compression, index: number): Uint8Array {
  const { page, samples, planes, rowBytes, blockHeight } = layout;
  const predictor = compression.takesPredictor ? page.get("predictor", 1) : 1;
  if (!PREDICTORS[predictor] || (predictor !== 1 && samples.bits % 8 !== 0))
    throw new InputError(`its predictor (${predictor}) cannot be read; save it without one`);
  const { packed, size } = blockAt(bytes, layout, index);
  const block = compression.expand(packed, size, rowBytes * blockHeight);
  for (let at = 0; at < size; at += rowBytes)
    PREDICTORS[predictor](block.subarray(at, at + rowBytes), samples.channels / planes, samples.bits / 8, page.little);
  return block;
}

function interleave(planes: readonly (Float32Array | Float64Array)[]): Float32Array | Float64Array {
  if (planes.length === 1) return planes[0];
  return new Float64Array(planes.length * planes[0].length).map(
    (_, at) => planes[at % planes.length][Math.floor(at / planes.length)],
  );
}

function readPage(
  bytes: Uint8Array,
  layout: Layout,
  compression: Compression,
  put: (values: Float32Array | Float64Array, at: number) => void,
  kept?: number,
): void {
  const { page, samples, width, height, blockWidth, blockHeight, across, down, planes, rowBytes } = layout;
  for (let index = 0; index < across * down; index++) {
    const blocks = Array.from({ length: planes }, (_, plane) =>
      readBlock(bytes, layout, compression, plane * across * down + index),
    );
    const [left, top] = [(index % across) * blockWidth, Math.floor(index / across) * blockHeight];
    const count = (Math.min(blockWidth, width - left) * samples.channels) / planes;
    for (let row = 0; row < Math.min(blockHeight, height - top); row++) {
      const parts = blocks.map((block) => unpackRow(block.subarray(row * rowBytes), count, samples, page.little));
      put(rowValues(interleave(parts), page, samples, kept), (top + row) * width + left);
    }
  }
}

/** A stack is [page][row][column]. Integers are scaled to [0, 1], and floats keep their values. */
export async function decodeTiff(bytes: Uint8Array, { whole }: DecodeOptions = {}): Promise<FileArray> {
  try {
    const pages = readTiffPages(bytes).filter((page) => (page.get("subfileType", 0) & NOT_A_PAGE) === 0);
    if (pages.length === 0) throw new Error("it has no pages");
    checkAllPagesListed(pages);
    const layouts = pages.map(layoutOf);
    checkPages(bytes, layouts);
    const { height, width } = layouts[0];
    const isSingle = layouts.every(({ samples }) => samples.kind === "f" && samples.bits === 32);
    const counts = new Set(layouts.map(({ page, samples }) => planeCount(page, samples)));
    if (whole && counts.size > 1) throw new InputError("its pages differ in their channels");
    const [kept] = whole ? counts : [];
    const planeLength = pages.length * height * width;
    const data = new (isSingle ? Float32Array : Float64Array)(checkEntryCount([kept ?? 1, planeLength]));
    for (const [index, layout] of layouts.entries()) {
      const put = (values: Float32Array | Float64Array, at: number): void => {
        const count = values.length / (kept ?? 1);
        for (let plane = 0; plane < (kept ?? 1); plane++)
          data.set(
            values.subarray(plane * count, (plane + 1) * count),
            plane * planeLength + index * height * width + at,
          );
      };
      if (layout.compression) readPage(bytes, layout, layout.compression, put, kept);
      else {
        const { openPicture, readPixels } = await import("./sharp-pixels.ts");
        put(await readPixels(openPicture(bytes, layout.page.index), height * width, kept), 0);
      }
    }
    const shape = pages.length > 1 ? [pages.length, height, width] : [height, width];
    const { kind, bits } = layouts[0].samples;
    const storedAs = `${kind}${Math.max(2 ** Math.ceil(Math.log2(bits / 8)), kind === "f" ? 4 : 1)}`;
    const described = kept ? { shape: [kept, ...shape], hasChannels: true, storedAs } : { shape };
    return upright({ ...described, data, isPicture: true }, pages[0].get("orientation", 1));
  } catch (cause) {
    throw asDamage("TIFF", cause);
  }
}
