// Pictures that the user drops or chooses.
import { LAYER_CELLS, LAYER_NODES, type Layer, layerOf } from "./layer.ts";

/** Brightness from 0 to 1, stretched over the square. As on the command line, transparent parts show white. */
export async function pictureLayer(file: Blob): Promise<Layer> {
  const bitmap = await createImageBitmap(file);
  const context = new OffscreenCanvas(LAYER_NODES, LAYER_NODES).getContext("2d");
  if (!context) throw new Error("no 2D canvas");
  context.fillStyle = "white";
  context.fillRect(0, 0, LAYER_NODES, LAYER_NODES);
  context.imageSmoothingQuality = "high";
  context.drawImage(bitmap, 0, 0, LAYER_NODES, LAYER_NODES);
  bitmap.close();
  const { data } = context.getImageData(0, 0, LAYER_NODES, LAYER_NODES);
  return layerOf((x, y) => {
    const pixel = 4 * LAYER_CELLS * ((1 - y) * LAYER_NODES + x);
    return (0.2126 * data[pixel] + 0.7152 * data[pixel + 1] + 0.0722 * data[pixel + 2]) / 255;
  });
}

/** The whole page takes a drop, because a browser leaves the page to show a file dropped beside the mark. */
export function onFileGiven(chooser: HTMLInputElement, take: (file: File) => void): void {
  chooser.addEventListener("change", () => {
    const file = chooser.files?.[0];
    if (file) take(file);
    // Otherwise choosing the same file again is no change.
    chooser.value = "";
  });
  document.addEventListener("dragover", (event) => event.preventDefault());
  document.addEventListener("drop", (event) => {
    event.preventDefault();
    const file = event.dataTransfer?.files[0];
    if (file) take(file);
  });
}
