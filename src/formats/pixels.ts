// From a decoder's pixels to one value per pixel.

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
