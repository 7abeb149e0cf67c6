// WebGPU's flags, spelled out because Node has no such globals.

export const BUFFER = {
  mapRead: 0x01,
  copySource: 0x04,
  copyTarget: 0x08,
  vertex: 0x20,
  uniform: 0x40,
  storage: 0x80,
} as const;
export const COMPUTE_STAGE = 0x4;
export const MAP_READ = 0x1;

/** As in shaders/kernels/common.wgsl. */
export const WORKGROUP = 128;

/** A workspace's scalar buffer holds its scalars, then the partial results of the map that ran last. */
export const SCALAR_SLOTS = 4096;
export const PARTIALS_PER_REDUCTION = 4096;
export const MAX_REDUCTIONS = 16;
