// The page that denoises and deblurs a picture.
import { createEngine, type Engine, type Progress } from "proxgpu";
import { deblur, denoise, type ImagingModel, type ImagingResult } from "proxgpu/imaging";
import { download } from "../page/downloads.ts";
import { element, setText } from "../page/elements.ts";
import { oncePerFrame } from "../page/once-per-frame.ts";
import { showProgress, showStatus } from "../page/status.ts";
import { onFileGiven } from "../painting/picture.ts";
import { messageOf } from "../solving/backend.ts";
import { TOLERANCE } from "../solving/problem.ts";
import { coloursOf, draw, LONGEST_SIDE, readPicture, samplePicture, withColours } from "./pixels.ts";

/** What suits the blurred sample, and a first try on a photograph. */
const DEBLURRING = { blur: 2, weight: 2e-3 };

const [blur, weight, automatic] = ["blur", "weight", "automatic"].map((id) => element<HTMLInputElement>(id));
const [givenView, restoredView] = ["given", "restored"].map((id) => element<HTMLCanvasElement>(id));
const save = element<HTMLButtonElement>("save");
const choiceOf = (id: string): string => element<HTMLSelectElement>(id).value;

let given = new ImageData(1, 1);
let opened: { choice: string; engine: Engine } | undefined;
let history: Progress[] = [];
let latest = new AbortController();
let queue = Promise.resolve();
const redrawProgress = oncePerFrame(() => showProgress(history));

function showValues(): void {
  setText("blur-value", blur.valueAsNumber > 0 ? `${blur.value} px` : "none");
  setText("weight-value", `${Number((10 ** weight.valueAsNumber).toPrecision(2))}`);
}

async function chosenEngine(): Promise<Engine> {
  const choice = choiceOf("backend") as "auto" | "webgpu" | "cpu";
  if (opened?.choice === choice) return opened.engine;
  await opened?.engine.dispose();
  opened = undefined;
  const engine = await createEngine({ backend: choice });
  setText(
    "where",
    engine.backend === "cpu" ? `On the CPU (Wasm SIMD): ${engine.description}.` : `On WebGPU: ${engine.description}.`,
  );
  opened = { choice, engine };
  return engine;
}

function verdict({ status, criterion, error, noiseLevel }: ImagingResult): string {
  const reached = `${criterion === "gap" ? "The objective is above its minimum by a share of at most" : "The residual is"} ${error.toExponential(1)}.`;
  const noise = noiseLevel === undefined ? "" : ` The noise is about ${(255 * noiseLevel).toFixed(1)} grey levels.`;
  return `${status === "converged" ? "Converged" : `Not converged (${status})`}. ${reached}${noise}`;
}

async function restore(signal: AbortSignal): Promise<void> {
  const pixels = given;
  history = [];
  const onProgress = (progress: Progress): void => {
    history.push(progress);
    redrawProgress();
  };
  const options = { engine: await chosenEngine(), signal, onProgress };
  const regularizer = choiceOf("regularizer") as ImagingModel["regularizer"];
  const problem = {
    image: coloursOf(pixels),
    channelAxis: -1,
    regularizer,
    weight: 10 ** weight.valueAsNumber,
    solver: { tolerance: TOLERANCE },
  };
  const result = await (blur.valueAsNumber > 0
    ? deblur({ ...problem, kernel: { sigma: blur.valueAsNumber }, bounds: [0, 1] }, options)
    : denoise({ ...problem, weight: automatic.checked ? undefined : problem.weight }, options));
  if (signal.aborted) return;
  draw(restoredView, withColours(pixels, result.image));
  weight.valueAsNumber = Math.log10(Math.max(result.weight, 1e-9));
  showValues();
  showProgress(history);
  showStatus(result.status, verdict(result));
  save.disabled = false;
}

/** Gives up the solve that is running, and starts another once it has ended. */
function changed(): void {
  automatic.disabled = blur.valueAsNumber > 0;
  showValues();
  latest.abort();
  latest = new AbortController();
  const { signal } = latest;
  save.disabled = true;
  showStatus("solving", "Solving…");
  queue = queue
    .then(() => (signal.aborted ? undefined : restore(signal)))
    .catch((error) => {
      if (!signal.aborted) showStatus("error", `Cannot solve this: ${messageOf(error)}`);
    });
}

function take(pixels: ImageData, notice: string): void {
  given = pixels;
  for (const view of [givenView, restoredView]) draw(view, pixels);
  setText("notice", notice);
  changed();
}

function takeSample(blurred: boolean): void {
  blur.valueAsNumber = blurred ? DEBLURRING.blur : 0;
  weight.valueAsNumber = Math.log10(DEBLURRING.weight);
  automatic.checked = !blurred;
  take(blurred ? samplePicture(DEBLURRING.blur, 0.01) : samplePicture(0, 0.1), "");
}

onFileGiven(element("picture"), async (file) => {
  const read = await readPicture(file).catch(() => undefined);
  if (!read) return setText("notice", `${file.name} cannot be read as a picture.`);
  take(
    read.pixels,
    read.shrunk ? `${file.name} was shrunk to ${LONGEST_SIDE} pixels. The command line takes any size.` : file.name,
  );
});
blur.addEventListener("input", () => {
  // A weight that suits denoising would leave the picture as blurred as it is.
  if (automatic.checked) weight.valueAsNumber = Math.log10(DEBLURRING.weight);
  automatic.checked = false;
  changed();
});
weight.addEventListener("input", () => {
  automatic.checked = false;
  changed();
});
for (const id of ["automatic", "regularizer", "backend"]) element(id).addEventListener("change", changed);
element("noisy-sample").addEventListener("click", () => takeSample(false));
element("blurred-sample").addEventListener("click", () => takeSample(true));
save.addEventListener("click", () =>
  restoredView.toBlob((blob) => blob && download("restored.png", [blob], "image/png")),
);
addEventListener("resize", redrawProgress);

takeSample(false);
