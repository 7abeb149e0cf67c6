// Signals from their spectral lines and back, on the engine. Only the lowest lines are used, so the N samples are split
// into L interleaved signals of M = N/L samples, which are short transforms in a batch. Two of them share a complex one.
import {
  download,
  type Program,
  partOf,
  partsOf,
  type Scalar,
  upload,
  type Vector,
  type Workspace,
} from "../../../../host/backend.ts";
import complexSource from "../../../../shaders/maps/complex.wgsl";
import source from "../../../../shaders/systems/multisine.wgsl";
import { ComplexMatrix } from "../../../base/dense/complex.ts";
import { mapsOf } from "../../../base/vectors.ts";

/** How many interleaved signals there can be, if each is to hold the lines up to `reach`. An even number is better. */
function interleaving(samples: number, reach: number): number {
  const most = Math.floor(samples / (2 * reach + 1));
  for (const step of [2, 1])
    for (let count = most - (most % step); count > 1; count -= step) if (samples % count === 0) return count;
  return 1;
}

export class Synthesis {
  private readonly space: Workspace;
  private readonly signals: number;
  private readonly parts: number;
  private readonly length: number;
  private readonly spectrum: Vector;
  private readonly sums: Vector;
  private readonly values: Vector;
  private readonly scalars: Record<"peakSquare" | "sharpness" | "total", Scalar>;
  private readonly programs: Record<"synthesise" | "first" | "second" | "analyse", Program>;

  /** `reach` is the highest line that is given or asked for. */
  constructor(space: Workspace, samples: number, signals: number, reach: number) {
    const parts = interleaving(samples, reach);
    const [length, paired] = [samples / parts, parts % 2 === 0];
    const lines = paired ? parts / 2 : parts;
    const [width, size] = [signals * length, lines * signals * length];
    const [values, work, table] = [0, 1, 2].map(() => space.vector(2 * size));
    [this.space, this.signals, this.length, this.values] = [space, signals, length, values];
    [this.parts, this.spectrum, this.sums] = [parts, space.vector(2 * width), space.vector(2 * width)];
    // The signal that starts at sample r has its line k turned by 2πkr/N. Its partner, times i, starts `lines` later.
    space.write(table, (into) => {
      for (let bin = 0; bin < length; bin++) {
        const angle = (2 * Math.PI * (2 * bin < length ? bin : bin - length)) / samples;
        const [stepRe, stepIm] = [Math.cos(angle), Math.sin(angle)];
        let [re, im] = paired ? [1 - Math.sin(angle * lines), Math.cos(angle * lines)] : [1, 0];
        for (let at = bin; at < size; at += width) {
          for (let copy = at; copy < at + width; copy += length) {
            into[copy] = re;
            into[size + copy] = im;
          }
          const turned = re * stepRe - im * stepIm;
          im = re * stepIm + im * stepRe;
          re = turned;
        }
      }
    });
    const turn = (vector: Vector, sign: number): Program =>
      mapsOf(space, complexSource)(
        "complexProduct",
        { value: partsOf(vector, 2), factor: partsOf(table, 2), sign, addend: [0, 0] },
        { result: partsOf(vector, 2) },
      );
    const transform = (input: Vector, output: Vector, inverse: boolean): Program =>
      space.transform({ kind: "fourier", inverse, input, output, shape: [lines * signals, length], axis: 1 });
    const [peakSquare, sharpness, total] = [0, 1, 2].map(() => space.scalar());
    const real = (vector: Vector): Vector => (paired ? vector : partOf(vector, 0, size));
    const [map, y, weighted] = [mapsOf(space, source), real(values), space.vector(2 * size)];
    const weigh = (power: "first" | "second"): Program =>
      map("weights", { y, peakSquare, sharpness }, { total: { sum: total }, [power]: real(weighted) });
    const shape = [2, lines, width];
    const halves = Array.from({ length: 4 * lines }, (_, at) => Number(at < lines || at >= 3 * lines));
    this.scalars = { peakSquare, sharpness, total };
    this.programs = {
      synthesise: [
        space.copy({
          from: { vector: this.spectrum, shape: [2, 1, width] },
          to: { vector: values, shape },
          extent: shape,
        }),
        turn(values, 1),
        transform(values, values, true),
        map("square", { y }, { result: { max: peakSquare } }),
      ],
      first: weigh("first"),
      second: weigh("second"),
      analyse: [
        transform(weighted, work, false),
        turn(work, -1),
        space.dense({
          matrix: work,
          rows: 2 * lines,
          transposed: true,
          input: upload(space, halves),
          output: this.sums,
        }),
      ],
    };
  }

  /** Makes y(n) = Re Σₖ lines[k − 1]·exp(2πikn/N) for each row. */
  load({ columns, re, im }: ComplexMatrix): Promise<void> {
    const { signals, length } = this;
    const half = Math.sqrt(length) / 2;
    this.space.write(this.spectrum, (into) => {
      into.fill(0);
      for (let signal = 0, at = 0; signal < signals; signal++) {
        for (let k = 1, real = signal * length, imaginary = (signals + signal) * length; k <= columns; k++, at++) {
          into[real + k] = into[real + length - k] = half * re[at];
          into[imaginary + k] = half * im[at];
          into[imaginary + length - k] = -half * im[at];
        }
      }
    });
    return this.space.run(this.programs.synthesise);
  }

  /** The largest |y|, and σ·ln Σ exp(y²/σ). */
  async measure(smoothing: number): Promise<{ peak: number; smooth: number }> {
    const { peakSquare, sharpness, total } = this.scalars;
    sharpness.set(1 / smoothing);
    await this.space.run(this.programs.first);
    await this.space.sync();
    return { peak: Math.sqrt(peakSquare.get()), smooth: peakSquare.get() + smoothing * Math.log(total.get()) };
  }

  /** The lines from 0 to `reach` of the DFT of λ·y, or of λ·y², where λ are the last measurement's weights with the sum 1. */
  async moments(reach: number, squared = false): Promise<ComplexMatrix> {
    const { space, signals, length, programs } = this;
    await space.run(squared ? [programs.second, programs.analyse, programs.first] : programs.analyse);
    const sums = await download(space, this.sums);
    const [lines, half] = [new ComplexMatrix(signals, reach + 1), Math.sqrt(length) / 2 / this.scalars.total.get()];
    for (let signal = 0, at = 0; signal < signals; signal++) {
      for (let k = 0, real = signal * length, imaginary = (signals + signal) * length; k <= reach; k++, at++) {
        const opposite = (length - k) % length;
        lines.re[at] = half * (sums[real + k] + sums[real + opposite]);
        lines.im[at] = half * (sums[imaginary + k] - sums[imaginary + opposite]);
      }
    }
    return lines;
  }

  /** [signal][sample] */
  samples(): Promise<Float64Array> {
    const { parts, signals, length } = this;
    return this.space.read(this.values, (values) => {
      const ordered = new Float64Array(parts * signals * length);
      for (let part = 0, from = 0; part < parts; part++)
        for (let to = part; to < ordered.length; to += parts) ordered[to] = values[from++];
      return ordered;
    });
  }
}
