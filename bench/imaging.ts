// TV denoising beside scikit-image, its memory, and its dispatches on WebGPU.
import { headPhantom, square, withNoise } from "../reproduce/pictures.ts";
import { openEngine } from "../src/base/engine.ts";
import { denoise, type ImagingResult } from "../src/imaging.ts";
import { createEngine } from "../src/index.ts";
import { solveInFreshProcess } from "./fresh-process.ts";
import { runPeer } from "./python.ts";
import { duration, median, medianSeconds, type Row, threeDigits } from "./results.ts";

const [SIDE, NOISE, WEIGHT, ACCURACY] = [512, 0.1, 0.1, 1e-4];

/** The phantom in front of slopes and stripes, with noise, in f32. */
function noisyPicture(side: number): { shape: readonly number[]; data: Float32Array } {
  const head = headPhantom(side).data;
  const clean = square(
    side,
    (i, j) => 0.6 * head[i * side + j] + (0.3 * j) / side + 0.1 * Math.sin((80 * i * i) / side ** 2),
  );
  return { shape: clean.shape, data: Float32Array.from(withNoise(clean, NOISE).data) };
}

async function* besideChambolle(): AsyncGenerator<Row> {
  const problem = { image: noisyPicture(SIDE), weight: WEIGHT };
  const solve = async (tolerance = ACCURACY): Promise<ImagingResult> => {
    const engine = await createEngine({ backend: "cpu" });
    return denoise({ ...problem, solver: { tolerance } }, { engine }).finally(() => engine.dispose());
  };
  const objective = (await solve(1e-7)).objective * (1 + ACCURACY);
  const ours = await solve();
  const [seconds] = await medianSeconds([solve], 9);
  const first = solveInFreshProcess({ problem: "denoise", ...problem }, 5);
  // It computes in the precision of its input.
  for (const Floats of [Float32Array, Float64Array]) {
    const noisy = { shape: problem.image.shape, data: Floats.from(problem.image.data) };
    const theirs = runPeer<{ seconds: number[]; iterations: number }>(
      "denoise.py",
      { weight: WEIGHT, objective },
      { noisy },
    );
    const work = `TV denoising ${SIDE}², the peer in f${8 * Floats.BYTES_PER_ELEMENT}`;
    const row = {
      work,
      ours: `${duration(seconds)}, ${ours.iterations} steps`,
      atLeast: Floats === Float64Array ? 60 : undefined,
      details: { peer: theirs },
    };
    if ("missing" in theirs) yield { ...row, missing: theirs.missing };
    else if (ours.objective > objective) yield { ...row, missing: "ours did not reach the objective" };
    else {
      const peer = median(theirs.seconds);
      yield { ...row, against: `scikit-image ${duration(peer)}, ${theirs.iterations} steps`, ratio: peer / seconds };
      yield { work: "  as the first solve of a process", ours: duration(first.seconds), ratio: peer / first.seconds };
    }
  }
}

export async function* imaging(): AsyncGenerator<Row> {
  yield* besideChambolle();

  const { data } = noisyPicture(4096);
  for (const shape of [
    [4096, 4096],
    [256, 256, 256],
  ]) {
    const { seconds, status, peakBytes } = solveInFreshProcess(
      { problem: "denoise", image: { shape, data }, weight: WEIGHT },
      1,
    );
    yield {
      work: `peak memory in fields with the input, ${shape.join(" × ")}`,
      ours: `${threeDigits(peakBytes / 2 ** 20)} MiB, ${duration(seconds)}`,
      ratio: 1 + peakBytes / data.byteLength,
      atMost: 10,
      missing: status === "converged" ? undefined : status,
    };
  }

  const engine = await openEngine({ backend: "webgpu" });
  const counts: { iterations: number; dispatches: number }[] = [];
  const onProgress = ({ iterations }: { iterations: number }): void =>
    void counts.push({ iterations, ...engine.counters() });
  await denoise({ image: noisyPicture(128), weight: WEIGHT, solver: { tolerance: 1e-5 } }, { engine, onProgress });
  await engine.dispose();
  // Every batch ends in the same measurement, so two batches of different lengths give an iteration's share.
  const batches = counts
    .slice(1)
    .map((now, at) => [now.iterations - counts[at].iterations, now.dispatches - counts[at].dispatches]);
  const [short, long] = [batches[0], batches.reduce((most, batch) => (batch[0] > most[0] ? batch : most))];
  const each = (long[1] - short[1]) / (long[0] - short[0]);
  yield {
    work: "dispatches per TV iteration on WebGPU",
    ours: `${each}, ${short[1] - each * short[0]} per measurement`,
    ratio: each,
    atMost: 2,
  };
}
