// Pictures between files, canvases and the solver.
import type { ShapedArray } from "proxgpu";

/** Larger pictures are shrunk, so that a slider's effect shows within seconds on a CPU. */
export const LONGEST_SIDE = 768;

function contextOf(width: number, height: number): OffscreenCanvasRenderingContext2D {
  const context = new OffscreenCanvas(width, height).getContext("2d");
  if (!context) throw new Error("no 2D canvas");
  return context;
}

export async function readPicture(file: Blob): Promise<{ pixels: ImageData; shrunk: boolean }> {
  const bitmap = await createImageBitmap(file);
  const share = Math.min(1, LONGEST_SIDE / Math.max(bitmap.width, bitmap.height));
  const [width, height] = [bitmap.width, bitmap.height].map((side) => Math.max(1, Math.round(share * side)));
  const context = contextOf(width, height);
  context.imageSmoothingQuality = "high";
  context.drawImage(bitmap, 0, 0, width, height);
  bitmap.close();
  return { pixels: context.getImageData(0, 0, width, height), shrunk: share < 1 };
}

/** Shapes and lettering, blurred by a Gaussian of `blur` pixels, with seeded noise of that standard deviation. */
export function samplePicture(blur: number, noise: number): ImageData {
  const [width, height, margin] = [384, 256, 32];
  const scene = contextOf(width + 2 * margin, height + 2 * margin);
  const sky = scene.createLinearGradient(0, 0, 0, scene.canvas.height);
  sky.addColorStop(0, "#27407a");
  sky.addColorStop(1, "#d9905a");
  scene.fillStyle = sky;
  scene.fillRect(0, 0, scene.canvas.width, scene.canvas.height);
  scene.fillStyle = "#e6d28c";
  scene.arc(330, 110, 42, 0, 2 * Math.PI);
  scene.fill();
  scene.fillStyle = "#263238";
  for (let house = 0; house < 12; house++) scene.fillRect(38 * house, 190 + ((house * 37) % 70), 33, 200);
  scene.fillStyle = "#e0e0e0";
  scene.font = "bold 44px sans-serif";
  scene.fillText("proxgpu", 56, 120);

  const context = contextOf(width, height);
  context.filter = `blur(${blur}px)`;
  context.drawImage(scene.canvas, -margin, -margin);
  const pixels = context.getImageData(0, 0, width, height);
  let state = 12345;
  const uniform = (): number => {
    state = (16807 * state) % 2147483647;
    return state / 2147483647;
  };
  for (let at = 0; at < pixels.data.length; at++)
    if (at % 4 < 3)
      pixels.data[at] += 255 * noise * Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform());
  return pixels;
}

/** [row][column][channel] without alpha, and with one channel if the picture is grey. */
export function coloursOf({ width, height, data }: ImageData): ShapedArray<Uint8ClampedArray> {
  const channels = data.every((value, at) => at % 4 === 3 || value === data[at - (at % 4)]) ? 1 : 3;
  return { shape: [height, width, channels], data: data.filter((_, at) => at % 4 < channels) };
}

/** The colours from 0 to 1, with the alpha of `like`. */
export function withColours(like: ImageData, { shape: [, , channels], data }: ShapedArray): ImageData {
  const values = like.data.map((alpha, at) =>
    at % 4 === 3 ? alpha : 255 * data[channels * (at >> 2) + ((at % 4) % channels)],
  );
  return new ImageData(values, like.width, like.height);
}

export function draw(canvas: HTMLCanvasElement, pixels: ImageData): void {
  Object.assign(canvas, { width: pixels.width, height: pixels.height });
  canvas.getContext("2d")?.putImageData(pixels, 0, 0);
}
