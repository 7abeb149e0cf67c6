// A restored image as a file that is as like its source as the format allows.
import { extname } from "node:path";
import { InputError } from "../../host/errors.ts";
import { checkedRange } from "../base/validation.ts";
import { encodeCsv } from "../formats/csv-output.ts";
import { encodeNpy } from "../formats/npy.ts";
import { encodePng } from "../formats/png.ts";
import { isStoredType, storedValues } from "../formats/stored-values.ts";
import { encodeTiff } from "../formats/tiff-output.ts";
import type { ResultArray } from "../problems/pde/read.ts";
import type { ImageFile } from "./image-file.ts";
import type { FileContent } from "./output-folder.ts";

export type ImageEncoder = (image: ResultArray) => FileContent | Promise<FileContent>;

/** With the source's alpha as one more channel. */
function withAlpha({ shape, data }: ResultArray, { alpha, coloured }: ImageFile): ResultArray {
  if (!alpha) return { shape, data };
  const colours = data.length / alpha.length;
  const all = new Float64Array(data.length + alpha.length).map((_, at) => {
    const [pixel, channel] = [Math.floor(at / (colours + 1)), at % (colours + 1)];
    return channel < colours ? data[pixel * colours + channel] : alpha[pixel];
  });
  return { shape: [...(coloured ? shape.slice(0, -1) : shape), colours + 1], data: all };
}

/** Refuses a format that would lose something, before any work is done. `bytes` are those of the source. */
export async function imageEncoder(
  path: string,
  source: ImageFile,
  channelAxis: number | undefined,
  bytes?: Buffer,
): Promise<ImageEncoder> {
  const { array, storedAs, alpha, isPicture } = source;
  const extension = extname(path).toLowerCase();
  const scaled = storedAs === "u1" || storedAs === "u2" ? storedAs : undefined;
  if (extension === ".npy") {
    return (image) => {
      const { shape, data } = withAlpha(image, source);
      return encodeNpy({ shape, data: scaled && !isPicture ? storedValues(data, scaled) : data });
    };
  }
  if (extension === ".csv") {
    if (channelAxis !== undefined || alpha) throw new InputError("a table has no channels; write .png, .tif or .npy");
    return encodeCsv;
  }
  if (![".png", ".tif", ".tiff", ".jpg", ".jpeg"].includes(extension))
    throw new InputError("its name must end in .png, .tif, .jpg, .npy or .csv");

  const { shape } = array;
  const colours = channelAxis === undefined ? 1 : shape[shape.length - 1];
  if (channelAxis !== undefined && (![-1, shape.length - 1].includes(channelAxis) || colours > 4))
    throw new InputError("a picture file needs at most four channels, on the last axis; write .npy");
  const [pages, height, width] = [1, 1, ...(channelAxis === undefined ? shape : shape.slice(0, -1))].slice(-3);
  const channels = colours + Number(alpha !== undefined);
  if (extension.startsWith(".tif")) {
    const kept = scaled ?? (isPicture && isStoredType(storedAs) ? storedAs : undefined);
    return (image) =>
      encodeTiff(
        width,
        height,
        channels,
        storedValues(withAlpha(image, source).data, kept ?? (storedAs === "f4" ? "f4" : "f8")),
      );
  }
  if (pages > 1) throw new InputError("this format holds no volume; write .tif or .npy, or give --channel-axis");
  const [least, greatest] = checkedRange(array.data, "the input");
  if (least < 0 || greatest > 1)
    throw new InputError(
      `this format holds values from 0 to 1, but the input's run from ${least} to ${greatest}; write .tif or .npy`,
    );
  if (extension === ".png")
    return (image) => encodePng(width, height, storedValues(withAlpha(image, source).data, scaled ?? "u2"), bytes);
  if (channels % 2 === 0) throw new InputError("JPEG has no alpha; write .png or .tif");
  const { encodeJpeg } = await import("../formats/sharp-pixels.ts");
  return ({ data }) => encodeJpeg(width, height, storedValues(data, "u1"));
}
