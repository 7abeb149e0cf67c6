// A restored picture as it looks, and its report.
import type { ShapedArray } from "../base/arrays.ts";
import { encodePng } from "../formats/png.ts";
import { storedValues } from "../formats/stored-values.ts";
import type { ImagingResult } from "../problems/imaging/description.ts";
import type { Plan } from "../problems/imaging/formulation.ts";
import { rangeOf, shortNumber, spreadIndices } from "./field-view.ts";
import { type Markup, markup } from "./markup.ts";
import { convergenceSection, entriesChart, page, statusLine, table } from "./page.ts";
import { fieldPicture } from "./picture.ts";
import { entriesView } from "./quadratic-report.ts";

/** These keep a report to a few megabytes. */
const MOST_PIXELS = 1024;
const MOST_SLICES = 5;

/** [channel][slice][row][column], with one channel or three. */
interface Shown {
  readonly values: Float64Array;
  readonly lengths: readonly number[];
  readonly channels: number;
}

/** Three channels are colours. Of any other number the length is shown, which for a complex picture is its magnitude. */
function shownOf({ scene: { frame } }: Plan, write: (into: Float64Array) => void): Shown {
  const [channels, ...lengths] = frame.shape;
  const values = new Float64Array(frame.length);
  write(values);
  const shown = { values, channels, lengths: [1, 1, ...lengths].slice(-3) };
  if (channels === 1 || channels === 3) return shown;
  const squares = new Float64Array(frame.length / channels);
  for (let at = 0; at < values.length; at++) squares[at % squares.length] += values[at] ** 2;
  return { ...shown, values: squares.map(Math.sqrt), channels: 1 };
}

const resultOf = (plan: Plan, { data }: ShapedArray): Shown =>
  shownOf(plan, (into) => plan.scene.frame.gather(data, into, 1));

const isSignal = ({ lengths, channels }: Shown): boolean =>
  channels === 1 && lengths.filter((length) => length > 1).length === 1;

/** Black and white stand for 0 and 1 if the picture is of about that range, and otherwise for its own extremes. */
function greyRange({ values }: Shown): [number, number] {
  const [low, high] = rangeOf(values);
  return low > -0.25 && high < 1.5 && (high > 0.25 || low === high) ? [0, 1] : [low, high > low ? high : low + 1];
}

function slicePng(
  { values, lengths: [slices, rows, columns], channels }: Shown,
  slice: number,
  [low, high]: readonly number[],
  most: number,
): Buffer {
  const step = Math.max(1, Math.ceil(Math.max(rows, columns) / most));
  const [height, width] = [Math.ceil(rows / step), Math.ceil(columns / step)];
  const samples = new Float32Array(height * width * channels).map((_, at) => {
    const pixel = Math.floor(at / channels);
    const line = ((at % channels) * slices + slice) * rows + step * Math.floor(pixel / width);
    return (values[line * columns + step * (pixel % width)] - low) / (high - low);
  });
  return encodePng(width, height, storedValues(samples, "u1"));
}

/** Pixel for pixel; of a volume the middle slice, and of a signal its curve. */
export function imagePicture(plan: Plan, image: ShapedArray): Buffer {
  const shown = resultOf(plan, image);
  if (isSignal(shown) && plan.scene.frame.given.length === 1) return fieldPicture(entriesView("image", shown.values));
  return slicePng(shown, shown.lengths[0] >> 1, greyRange(shown), Number.POSITIVE_INFINITY);
}

export function imagingReport(plan: Plan, result: ImagingResult, title: string): string {
  const { model, scene } = plan;
  const restored = resultOf(plan, result.image);
  const given = scene.resembles ? shownOf(plan, (into) => scene.data.write(into, 1)) : undefined;
  const range = greyRange(restored);
  const [slices] = restored.lengths;
  const figure = (name: string, shown: Shown, slice: number): Markup =>
    markup`<figure><figcaption>${name} <span>${slices > 1 && `slice ${slice}, `}black ${shortNumber(range[0])}, white ${shortNumber(range[1])}</span></figcaption><div class="planes"><img alt="${name}" data-place="" src="data:image/png;base64,${slicePng(shown, slice, range, slices > 1 ? MOST_PIXELS / 2 : MOST_PIXELS).toString("base64")}"></div></figure>`;
  const figures = isSignal(restored)
    ? entriesChart("Signal", { ...(given && { data: given.values }), restored: restored.values })
    : spreadIndices(slices, MOST_SLICES).map((slice) => [
        given && figure("data", given, slice),
        figure("restored", restored, slice),
      ]);
  const facts = table([
    ["shape", scene.frame.given.join(" × ")],
    ["loss", scene.weight === undefined ? "none: the known pixels stay" : (model.loss ?? "l2")],
    ["regularizer", model.regularizer ?? "tv"],
    ["weight", shortNumber(result.weight)],
    ["estimate of the noise", result.noiseLevel === undefined ? undefined : shortNumber(result.noiseLevel)],
    ["bounds", model.bounds?.map((bound) => bound ?? "none").join(" to ")],
  ]);
  return page(
    title,
    markup`${statusLine(result)}<h2>Picture</h2><div class="columns">${figures}</div>${convergenceSection(result)}<h2>Problem</h2>${facts}`,
  );
}
