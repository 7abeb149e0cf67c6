// Plans the sine transform along one axis: one fused dispatch where it can, else a dispatch per phase.
import eachItem from "../../shaders/kernels/each_item.wgsl";
import sinePhases from "../../shaders/kernels/sine.wgsl";
import sineFused from "../../shaders/kernels/sine_fused.wgsl";
import sinePhase from "../../shaders/kernels/sine_phase.wgsl";
import type { Program } from "../backend.ts";
import { chirpFor, radicesOf, rootsOfUnity, scrambledPosition } from "../fourier.ts";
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
  readonly chirped: boolean;
  readonly phases: readonly Phase[];
  readonly buffers: { readonly tables: GPUBuffer; readonly positions: GPUBuffer };
}

/** Complex entries that a workgroup takes if lines are short, and that one round of phases takes. */
const WORKGROUP_ENTRIES = 2048;
const SLAB_ENTRIES = 2 ** 20;

function makePlan(resources: Resources, cells: number): Plan {
  const chirp = radicesOf(cells) ? undefined : chirpFor(cells);
  const size = 2 * (chirp?.paddedCells ?? cells);
  const length = cells - 1;
  const radices = radicesOf(size) as number[];
  const scrambled = (frequency: number): number => scrambledPosition(frequency, size, radices);

  // X_k = (i/2)·FFT_k, made orthonormal. The inverse FFT of the convolution owes a division by its size.
  const scale = Math.sqrt(2 / cells) / (chirp ? 2 * size : 2);
  const tables = new Float32Array(2 * (size + length) * (chirp ? 2 : 1));
  tables.set(rootsOfUnity(size));
  for (let k = 1; k <= length; k++) {
    const [real, imaginary] = chirp?.factors.subarray(2 * k) ?? [1, 0];
    tables.set([-imaginary * scale, real * scale], 2 * (size + k - 1));
  }
  if (chirp) {
    tables.set(chirp.factors.subarray(2), 2 * (size + length));
    for (let q = 0; q < size; q++) {
      tables.set(chirp.spectrum.subarray(2 * q, 2 * q + 2), 2 * (size + 2 * length + scrambled(q)));
    }
  }
  const positions = Uint32Array.from({ length }, (_, k) => (chirp ? k + 1 : scrambled(k + 1)));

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
    { call: "load(index, firstPair)", itemsPerPair: size / 2, stride: 0 },
    ...stages(false),
    ...(chirp ? [{ call: "multiplySpectrum(index)", itemsPerPair: size, stride: 0 }, ...stages(true).reverse()] : []),
    { call: "store(index, firstPair)", itemsPerPair: length, stride: 0 },
  ];
  return {
    size,
    chirped: Boolean(chirp),
    phases,
    buffers: { tables: resources.table(tables), positions: resources.table(positions) },
  };
}

export class SineTransforms {
  private readonly resources: Resources;
  private readonly plans = new Map<number, Plan>();
  private scratch: GPUBuffer | undefined;

  constructor(resources: Resources) {
    this.resources = resources;
  }

  /** The arrays are [outer][length][inner]. */
  program(input: GPUBuffer, output: GPUBuffer, outer: number, length: number, inner: number): Program {
    const { resources } = this;
    const { limits, workgroupMemory } = resources.backend;
    const plan = this.plans.get(length) ?? makePlan(resources, length + 1);
    this.plans.set(length, plan);
    const { size, phases } = plan;
    const lines = outer * inner;
    const allPairs = Math.ceil(lines / 2);
    const pairsIn = (entries: number): number => Math.min(allPairs, Math.max(1, Math.floor(entries / size)));
    const values = { CHIRP: plan.chirped, APART: input !== output, INPUT: input !== output ? "input" : "output" };
    const geometry = { length, inner, lines, size };
    const buffers = { ...plan.buffers, input, output };

    if (workgroupMemory && 8 * size <= limits.maxComputeWorkgroupStorageSize) {
      const pairs = pairsIn(Math.min(WORKGROUP_ENTRIES, limits.maxComputeWorkgroupStorageSize / 8));
      const inTurn = ({ call, itemsPerPair, stride }: Phase): string =>
        `for (var index = lane; index < ${pairs * itemsPerPair}u; index += WORKGROUP) { const stride = ${stride}u; ${call}; }
         workgroupBarrier();`;
      const code = assemble([sinePhases, sineFused], {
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
        traffic: 2 * lines * length,
      });
    }

    // Lines go through in slabs, which bounds the scratch memory.
    const slabPairs = pairsIn(Math.min(SLAB_ENTRIES, limits.maxStorageBufferBindingSize / 8));
    if (!this.scratch || this.scratch.size < 8 * size * slabPairs)
      this.scratch = resources.storage(8 * size * slabPairs);
    const data = this.scratch;
    const codes = phases.map(({ call }) => assemble([sinePhases, sinePhase, eachItem], { ...values, PHASE: call }));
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
