// The WebGPU types that the public declarations name. These merge with the full ones, whether those come from
// TypeScript's DOM library or from @webgpu/types, and stand in where a project has neither. Depending on
// @webgpu/types would not do: it clashes with the DOM library of a current TypeScript.
interface GPUDevice {
  label: string;
}

interface GPUBuffer {
  label: string;
  readonly size: number;
}

interface GPUCommandEncoder {
  label: string;
}
