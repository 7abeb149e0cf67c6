// Plans a transform along one axis: one fused dispatch where it can, else a dispatch per phase.
import eachItem from "../../shaders/kernels/each_item.wgsl";
import fftPhases from "../../shaders/kernels/fft.wgsl";
import fftFused from "../../shaders/kernels/fft_fused.wgsl";
import gatheredShader from "../../shaders/kernels/fft_gathered.wgsl";
import fftPhase from "../../shaders/kernels/fft_phase.wgsl";
import sineShader from "../../shaders/kernels/fft_sine.wgsl";
import type { Program, TransformCall } from "../backend.ts";
import {
  type ComplexArray,
  chirpFor,
  type Recipe,
  radicesOf,
  recipeFor,
  rootsOfUnity,
  scrambledPosition,
} from "../fourier.ts";
import { splitAtAxis } from "../shape.ts";
import type { Resources } from "./resources.ts";
import { assemble } from "./shader.ts";

interface Phase {
  /** A statement in `index`, `firstPair` and `stride`. */
  readonly call: string;
  readonly itemsPerPair: number;
  readonly stride: number;
}

interface Plan {
  /** Complex entries per pair of lines. */
  readonly size: number;
  readonly source: string;
  readonly terms: number;
  readonly chirped: boolean;
  readonly phases: readonly Phase[];
  readonly buffers: { readonly tables: GPUBuffer; readonly positions: GPUBuffer };
}

/** Complex entries that a workgroup takes if lines are short, and that one round of phases takes. */
const WORKGROUP_ENTRIES = 2048;
const SLAB_ENTRIES = 2 ** 20;

/** What sets the transforms apart. Weights and spectrum are in the order of the tables in fft.wgsl. */
interface Ends {
  readonly source: string;
  readonly size: number;
  readonly terms: number;
  readonly loadsPerPair: number;
  readonly weights: Float32Array;
  readonly spectrum?: ComplexArray;
  /** `placeOf` tells where an entry of the FFT's result lies. */
  positions(placeOf: (entry: number) => number): number[];
}

function sineEnds(length: number): Ends {
  const cells = length + 1;
  const chirp = radicesOf(cells) ? undefined : chirpFor(cells);
  const size = 2 * (chirp?.paddedCells ?? cells);
  // X_k = (i/2)·FFT_k, made orthonormal. The inverse FFT of the convolution owes a division by its size.
  const scale = Math.sqrt(2 / cells) / (chirp ? 2 * size : 2);
  const weights = new Float32Array(4 * length);
  for (let k = 1; k <= length; k++) {
    const [real, imaginary] = chirp?.factors.subarray(2 * k) ?? [1, 0];
    weights.set([-imaginary * scale, real * scale], 2 * (k - 1));
  }
  if (chirp) weights.set(chirp.factors.subarray(2), 2 * length);
  return {
    ...{ source: sineShader, size, terms: 1, loadsPerPair: size / 2, weights, spectrum: chirp?.spectrum },
    positions: (placeOf) => Array.from({ length }, (_, k) => placeOf(k + 1)),
  };
}

function gatheredEnds({ size, before, spectrum, after }: Recipe): Ends {
  const terms = Math.max(before.length, after.length);
  const { sources } = before[0];
  const nothing = { sources, weights: new Float64Array(2 * sources.length) };
  const gathers = [before, after].flatMap((end) => [...end, nothing].slice(0, terms));
  const weights = new Float32Array(2 * sources.length * gathers.length);
  for (const [at, gather] of gathers.entries()) weights.set(gather.weights, 2 * sources.length * at);
  return {
    ...{ source: gatheredShader, size, terms, loadsPerPair: size, weights, spectrum },
    positions: (placeOf) =>
      gathers.flatMap((gather, at) => (at < terms ? gather.sources : gather.sources.map(placeOf))),
  };
}

function makePlan(resources: Resources, ends: Ends, length: number): Plan {
  const { source, size, terms, weights, spectrum: chirp } = ends;
  const radices = radicesOf(size) as number[];
  const scrambled = (frequency: number): number => scrambledPosition(frequency, size, radices);
  const tables = new Float32Array(2 * size + weights.length + (chirp?.length ?? 0));
  tables.set(rootsOfUnity(size));
  tables.set(weights, 2 * size);
  for (let q = 0; chirp && q < size; q++)
    tables.set(chirp.subarray(2 * q, 2 * q + 2), 2 * size + weights.length + 2 * scrambled(q));
  const positions = Uint32Array.from(ends.positions(chirp ? (entry) => entry : scrambled));

  const stages = (transposed: boolean): Phase[] => {
    let stride = size;
    return radices.map((radix) => {
      stride /= radix;
      return {
        call: `butterfly${radix}(legs(index, ${radix}u, stride, ${transposed}))`,
        itemsPerPair: size / radix,
        stride,
      };
    });
  };
  const phases: Phase[] = [
    { call: "load(index, firstPair)", itemsPerPair: ends.loadsPerPair, stride: 0 },
    ...stages(false),
    ...(chirp ? [{ call: "multiplySpectrum(index)", itemsPerPair: size, stride: 0 }, ...stages(true).reverse()] : []),
    { call: "store(index, firstPair)", itemsPerPair: length, stride: 0 },
  ];
  return {
    size,
    source,
    terms,
    chirped: Boolean(chirp),
    phases,
    buffers: { tables: resources.table(tables), positions: resources.table(positions) },
  };
}

export class Transforms {
  private readonly resources: Resources;
  private readonly plans = new Map<string, Plan>();
  private scratch: GPUBuffer | undefined;

  constructor(resources: Resources) {
    this.resources = resources;
  }

  program({ kind, inverse = false, shape, axis }: TransformCall, input: GPUBuffer, output: GPUBuffer): Program {
    const { outer, length, inner } = splitAtAxis(shape, axis);
    const { resources } = this;
    const { limits, workgroupMemory } = resources.backend;
    const key = `${kind} ${inverse} ${length}`;
    const plan =
      this.plans.get(key) ??
      makePlan(resources, kind === "sine" ? sineEnds(length) : gatheredEnds(recipeFor(kind, inverse, length)), length);
    this.plans.set(key, plan);
    const complex = kind === "fourier";
    const { size, phases } = plan;
    const lines = outer * inner;
    const allPairs = complex ? lines : Math.ceil(lines / 2);
    const pairsIn = (entries: number): number => Math.min(allPairs, Math.max(1, Math.floor(entries / size)));
    const values = {
      CHIRP: plan.chirped,
      COMPLEX: complex,
      TERMS: `${plan.terms}u`,
      APART: input !== output,
      INPUT: input !== output ? "input" : "output",
    };
    const geometry = { length, inner, lines, size };
    const buffers = { ...plan.buffers, input, output };

    if (workgroupMemory && 8 * size <= limits.maxComputeWorkgroupStorageSize) {
      const pairs = pairsIn(Math.min(WORKGROUP_ENTRIES, limits.maxComputeWorkgroupStorageSize / 8));
      const inTurn = ({ call, itemsPerPair, stride }: Phase): string =>
        `for (var index = lane; index < ${pairs * itemsPerPair}u; index += WORKGROUP) { const stride = ${stride}u; ${call}; }
         workgroupBarrier();`;
      const code = assemble([fftPhases, plan.source, fftFused], {
        ...values,
        CAPACITY: pairs * size,
        PHASES: phases.map(inTurn).join("\n"),
      });
      const { workgroups, params } = resources.spread(Math.ceil(allPairs / pairs), undefined, 1);
      return resources.dispatch({
        code,
        workgroups,
        params: { ...params, ...geometry, pairs },
        buffers,
        traffic: (complex ? 4 : 2) * lines * length,
      });
    }

    // Lines go through in slabs, which bounds the scratch memory.
    const slabPairs = pairsIn(Math.min(SLAB_ENTRIES, limits.maxStorageBufferBindingSize / 8));
    if (!this.scratch || this.scratch.size < 8 * size * slabPairs)
      this.scratch = resources.storage(8 * size * slabPairs);
    const data = this.scratch;
    const codes = phases.map(({ call }) =>
      assemble([fftPhases, plan.source, fftPhase, eachItem], { ...values, PHASE: call }),
    );
    return Array.from({ length: Math.ceil(allPairs / slabPairs) }, (_, slab) => {
      const firstPair = slab * slabPairs;
      const pairs = Math.min(slabPairs, allPairs - firstPair);
      return phases.map(({ itemsPerPair, stride }, phase) => {
        const { workgroups, params } = resources.spread(pairs * itemsPerPair);
        return resources.dispatch({
          code: codes[phase],
          workgroups,
          params: { ...params, ...geometry, firstPair, pairs, stride },
          buffers: { ...buffers, data },
          traffic: pairs * (stride > 0 ? 4 * size : 2 * (size + length)),
        });
      });
    });
  }
}
