// The square canvases of the views.

export const VIEW_PIXELS = 512;

/** Replaces what `frame` holds. A canvas keeps its first kind of context, so a change of back end needs a new one. */
export function freshCanvas(frame: HTMLElement): HTMLCanvasElement {
  const canvas = Object.assign(document.createElement("canvas"), { width: VIEW_PIXELS, height: VIEW_PIXELS });
  frame.replaceChildren(canvas);
  return canvas;
}

export function context2d(canvas: HTMLCanvasElement): CanvasRenderingContext2D {
  const context = canvas.getContext("2d");
  if (!context) throw new Error("this browser gives no 2D canvas");
  return context;
}
