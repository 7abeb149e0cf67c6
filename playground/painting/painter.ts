// Turns pointer and keyboard input on an element into strokes on the unit square.
import { clamp, type Point } from "./layer.ts";

export interface PainterListener {
  onStroke(from: Point, to: Point): void;
  /** The keyboard moved the brush or painted, which a screen reader should hear of. */
  onKey(at: Point, painted: boolean): void;
}

const KEY_STEP = 1 / 32;
const ARROWS: Record<string, Point | undefined> = {
  ArrowLeft: { x: -1, y: 0 },
  ArrowRight: { x: 1, y: 0 },
  ArrowUp: { x: 0, y: 1 },
  ArrowDown: { x: 0, y: -1 },
};

/** The brush's place is published as the CSS properties --x and --y of `surface`. */
export function attachPainter(surface: HTMLElement, listener: PainterListener): void {
  let at: Point = { x: 0.5, y: 0.5 };
  let dragging = false;

  function moveTo(next: Point, painting: boolean): void {
    if (painting) listener.onStroke(at, next);
    at = next;
    surface.style.setProperty("--x", String(at.x));
    surface.style.setProperty("--y", String(at.y));
  }

  function pointOf({ clientX, clientY }: PointerEvent): Point {
    const { left, bottom, width, height } = surface.getBoundingClientRect();
    return { x: (clientX - left) / width, y: (bottom - clientY) / height };
  }

  surface.addEventListener("pointerdown", (event) => {
    if (!event.isPrimary || event.button !== 0) return;
    surface.setPointerCapture(event.pointerId);
    dragging = true;
    at = pointOf(event);
    moveTo(at, true);
  });
  surface.addEventListener("pointermove", (event) => {
    if (event.isPrimary) moveTo(pointOf(event), dragging);
  });
  surface.addEventListener("lostpointercapture", ({ isPrimary }) => {
    if (isPrimary) dragging = false;
  });
  surface.addEventListener("keydown", (event) => {
    const arrow = ARROWS[event.key];
    const dab = event.key === " " || event.key === "Enter";
    if ((!arrow && !dab) || event.altKey || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    const { x = 0, y = 0 } = arrow ?? {};
    const painting = dab || event.shiftKey;
    moveTo({ x: clamp(at.x + x * KEY_STEP, 0, 1), y: clamp(at.y + y * KEY_STEP, 0, 1) }, painting);
    listener.onKey(at, painting);
  });
}
