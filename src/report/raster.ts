// A small canvas for PNG pictures, with just enough lettering for numbers.
import { encodePng } from "../formats/png.ts";
import type { Colour, ColourScale, Plane } from "./field-view.ts";

export const INK: Colour = [40, 44, 52];

/** Seven rows of five dots per character, each row a base-32 digit. */
const GLYPHS: Readonly<Record<string, string>> = {
  "0": "ehhhhhe",
  "1": "4c4444e",
  "2": "eh1248v",
  "3": "eh161he",
  "4": "26aiv22",
  "5": "vgu11he",
  "6": "68guhhe",
  "7": "v124888",
  "8": "ehhehhe",
  "9": "ehhf12c",
  ".": "00000cc",
  ",": "0000c48",
  "-": "000e000",
  "=": "00v0v00",
  e: "00ehvge",
  i: "40c444e",
  t: "88u8896",
  x: "00ha4ah",
  z: "00v248v",
};
const DOT = 2;
export const LETTER = { width: 6 * DOT, height: 7 * DOT };

export class Raster {
  readonly width: number;
  readonly height: number;
  private readonly rgb: Uint8Array;

  constructor(width: number, height: number) {
    this.width = width;
    this.height = height;
    this.rgb = new Uint8Array(3 * width * height).fill(255);
  }

  fill(left: number, top: number, width: number, height: number, colour: Colour): void {
    for (let y = Math.max(0, top); y < Math.min(this.height, top + height); y++) {
      for (let x = Math.max(0, left); x < Math.min(this.width, left + width); x++) {
        const at = 3 * (y * this.width + x);
        [this.rgb[at], this.rgb[at + 1], this.rgb[at + 2]] = colour;
      }
    }
  }

  /** A line around the outside of a rectangle. */
  frame(left: number, top: number, width: number, height: number): void {
    for (const y of [top - 1, top + height]) this.fill(left - 1, y, width + 2, 1, INK);
    for (const x of [left - 1, left + width]) this.fill(x, top, 1, height, INK);
  }

  text(text: string, left: number, top: number): void {
    [...text].forEach((letter, position) => {
      [...(GLYPHS[letter] ?? "")].forEach((digit, row) => {
        for (let column = 0; column < 5; column++) {
          if (!((Number.parseInt(digit, 32) >> (4 - column)) & 1)) continue;
          this.fill(left + position * LETTER.width + column * DOT, top + row * DOT, DOT, DOT, INK);
        }
      });
    });
  }

  /** Each pixel shows its nearest node. The plane's last row is at the top. */
  plane(
    { columns, rows, start }: Plane,
    scale: ColourScale,
    left: number,
    top: number,
    width: number,
    height: number,
  ): void {
    for (let y = 0; y < height; y++) {
      const line = start + (rows - 1 - Math.floor(((y + 0.5) * rows) / height)) * columns;
      for (let x = 0; x < width; x++)
        this.fill(left + x, top + y, 1, 1, scale.colourAt(line + Math.floor(((x + 0.5) * columns) / width)));
    }
  }

  png(): Buffer {
    return encodePng(this.width, this.height, this.rgb);
  }
}
