// The one colour scale of all views: blue below zero, dark at zero, amber above.

const STOPS = [
  [214, 247, 255],
  [72, 192, 240],
  [38, 112, 204],
  [32, 52, 116],
  [13, 16, 28],
  [104, 30, 72],
  [204, 62, 62],
  [250, 150, 52],
  [255, 238, 176],
];

/** Odd, so that zero has an entry of its own. */
export const COLOUR_COUNT = 511;

/** RGBA bytes, from −range to +range. */
export const COLOURS = Uint8ClampedArray.from({ length: 4 * COLOUR_COUNT }, (_, index) => {
  const channel = index % 4;
  if (channel === 3) return 255;
  const place = (Math.floor(index / 4) / (COLOUR_COUNT - 1)) * (STOPS.length - 1);
  const below = Math.min(Math.floor(place), STOPS.length - 2);
  return STOPS[below][channel] + (place - below) * (STOPS[below + 1][channel] - STOPS[below][channel]);
});

export const CSS_GRADIENT = `linear-gradient(to right, ${STOPS.map((stop) => `rgb(${stop.join(" ")})`).join(", ")})`;
