// A field as a PNG file: a plane with a colour bar, several planes for time or depth, or a curve in one dimension.
import {
  colourScale,
  depthLabel,
  type FieldView,
  isCurve,
  planeOf,
  rangeOf,
  shortNumber,
  timeLabel,
} from "./field-view.ts";
import { INK, LETTER, Raster } from "./raster.ts";

const MARGIN = 20;
const BAR_WIDTH = 18;
const LABELS_WIDTH = 10 * LETTER.width;

/** Five labelled ticks up the line x = left. */
function drawTicks(raster: Raster, left: number, top: number, height: number, low: number, high: number): void {
  for (let tick = 0; tick <= 4; tick++) {
    const y = top + Math.round((1 - tick / 4) * (height - 1));
    raster.fill(left, y, 5, 1, INK);
    const value = (low * (4 - tick) + high * tick) / 4;
    raster.text(shortNumber(Math.abs(value) < 1e-6 * (high - low) ? 0 : value), left + 9, y - LETTER.height / 2);
  }
}

function curvePicture({ data, size, axis = "x" }: FieldView): Buffer {
  const [width, height] = [640, 360];
  const [low, high] = rangeOf(data);
  const raster = new Raster(MARGIN + width + LABELS_WIDTH, height + 3 * MARGIN);
  const rowAt = (position: number): number => {
    const value = data[Math.floor(position)] * (1 - (position % 1)) + data[Math.ceil(position)] * (position % 1);
    return MARGIN + Math.round((1 - (value - low) / (high - low || 1)) * (height - 1));
  };
  for (let column = 0; column < width; column++) {
    const [first, last] = [column, Math.min(column + 1, width - 1)].map((at) => (at / (width - 1)) * (data.length - 1));
    // All entries between the two count, so that no spike is lost.
    const rows = [rowAt(first), rowAt(last)];
    for (let at = Math.ceil(first); at < last; at++) rows.push(rowAt(at));
    const [top, bottom] = rangeOf(rows);
    raster.fill(MARGIN + column, top - 1, 2, bottom - top + 2, [33, 102, 172]);
  }
  raster.frame(MARGIN, MARGIN, width, height);
  drawTicks(raster, MARGIN + width, MARGIN, height, low, high > low ? high : low + 1);
  const right = `${axis} = ${shortNumber(size[0])}`;
  raster.text(`${axis} = 0`, MARGIN, MARGIN + height + 10);
  raster.text(right, MARGIN + width - right.length * LETTER.width, MARGIN + height + 10);
  return raster.png();
}

export function fieldPicture(view: FieldView): Buffer {
  if (isCurve(view)) return curvePicture(view);
  const { counts } = view;
  const quarters = (count: number): number[] => [
    ...new Set([0.25, 0.5, 0.75].map((share) => Math.round(share * (count - 1)))),
  ];
  const times = counts.y > 1 ? quarters(counts.t) : [0];
  const depths = times.length > 1 ? [Math.floor(counts.z / 2)] : quarters(counts.z);
  const panels = times.flatMap((t) =>
    depths.map((z) => ({
      plane: planeOf(view, t, z),
      label: [counts.y > 1 && view.end && timeLabel(view, t), counts.z > 1 && depthLabel(view, z)]
        .filter(Boolean)
        .join(", "),
    })),
  );

  const { aspect } = panels[0].plane;
  const longest = panels.length > 1 ? 360 : 600;
  const [width, height] = [Math.round(longest * Math.min(1, aspect)), Math.round(longest / Math.max(1, aspect))];
  const pitch = Math.max(width, ...panels.map(({ label }) => label.length * LETTER.width)) + MARGIN;
  const [top, barLeft, barHeight] = [
    MARGIN + (panels[0].label ? MARGIN : 0),
    MARGIN + panels.length * pitch,
    Math.max(height, 100),
  ];
  const raster = new Raster(barLeft + BAR_WIDTH + LABELS_WIDTH, top + barHeight + MARGIN);
  const scale = colourScale(view);
  panels.forEach(({ plane, label }, index) => {
    const left = MARGIN + index * pitch;
    raster.plane(plane, scale, left, top, width, height);
    raster.frame(left, top, width, height);
    raster.text(label, left, top - LETTER.height - 8);
  });
  for (let y = 0; y < barHeight; y++)
    raster.fill(barLeft, top + y, BAR_WIDTH, 1, scale.colours[Math.round(255 * (1 - y / (barHeight - 1)))]);
  raster.frame(barLeft, top, BAR_WIDTH, barHeight);
  drawTicks(raster, barLeft + BAR_WIDTH, top, barHeight, scale.low, scale.high);
  return raster.png();
}
