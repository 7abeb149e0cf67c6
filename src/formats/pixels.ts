// From a decoder's pixels to one value per pixel.
import type { FileArray } from "./array.ts";

/** Rec. 709. They sum to 1, so grey stays the same grey. */
const [RED, BLUE] = [0.2126, 0.0722];

/**
 * The brightness of each pixel over `full`, with transparent parts showing white paper.
 * One or three channels are grey or RGB; two or four add alpha.
 */
export function brightness(samples: ArrayLike<number>, channels: number, full: number): Float64Array {
  const values = new Float64Array(samples.length / channels);
  for (let pixel = 0, at = 0; pixel < values.length; pixel++, at += channels) {
    const green = samples[channels > 2 ? at + 1 : at];
    const grey = (channels > 2 ? green + RED * (samples[at] - green) + BLUE * (samples[at + 2] - green) : green) / full;
    const alpha = channels % 2 === 0 ? samples[at + channels - 1] / full : 1;
    values[pixel] = alpha * grey + (1 - alpha);
  }
  return values;
}

/** The channels to keep of red, green, blue and alpha. */
export function keptChannels(coloured: boolean, hasAlpha: boolean): number[] {
  return [...(coloured ? [0, 1, 2] : [0]), ...(hasAlpha ? [3] : [])];
}

/** From [pixel][channel] to [kept channel][pixel], over `full`. */
export function planesOf(
  samples: ArrayLike<number>,
  channels: number,
  kept: readonly number[],
  full: number,
): Float64Array {
  const pixels = samples.length / channels;
  const planes = new Float64Array(kept.length * pixels);
  kept.forEach((channel, plane) => {
    for (let pixel = 0; pixel < pixels; pixel++)
      planes[plane * pixels + pixel] = samples[pixel * channels + channel] / full;
  });
  return planes;
}

/** Turns each page as the orientation tag of EXIF and TIFF says: 1 is upright, and 5 to 8 swap the axes. */
export function upright(picture: FileArray, orientation: number): FileArray {
  if (!(orientation >= 2 && orientation <= 8)) return picture;
  const [height, width] = picture.shape.slice(-2);
  const across = [2, 3, 7, 8].includes(orientation) ? -1 : 1;
  const down = [3, 4, 6, 7].includes(orientation) ? -width : width;
  const corner = (across < 0 ? width - 1 : 0) + (down < 0 ? (height - 1) * width : 0);
  const [rows, columns, rowStep, columnStep] =
    orientation > 4 ? [width, height, across, down] : [height, width, down, across];
  const data = picture.data.slice();
  for (let page = 0, to = 0; page < data.length; page += height * width) {
    for (let row = 0; row < rows; row++) {
      for (let column = 0; column < columns; column++)
        data[to++] = picture.data[page + corner + row * rowStep + column * columnStep];
    }
  }
  return { ...picture, shape: [...picture.shape.slice(0, -2), rows, columns], data };
}
