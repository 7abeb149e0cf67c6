// Restoring signals, pictures and volumes, and the operators that describe how they were taken.
export { convolution, type Kernel } from "./operators/images/convolution.ts";
export { gradient } from "./operators/images/gradient.ts";
export type { Edges, LatticeOptions } from "./operators/images/lattice.ts";
export { type RadonOptions, radonTransform } from "./operators/images/radon.ts";
export { sampling } from "./operators/images/sampling.ts";
export { cosineTransform, fourierTransform } from "./operators/images/transforms.ts";
export { type WaveletOptions, waveletTransform } from "./operators/images/wavelet.ts";
export type { ImagingModel, ImagingOptions, ImagingResult, ImagingSettings } from "./problems/imaging/description.ts";
export { type L1FitProblem, type L1FitResult, solveL1Fit } from "./problems/imaging/l1-fit.ts";
export { type MriProblem, solveMri } from "./problems/imaging/mri.ts";
export {
  type DeblurProblem,
  type DenoiseProblem,
  deblur,
  denoise,
  type InpaintProblem,
  inpaint,
} from "./problems/imaging/pictures.ts";
export { solveTomography, type TomographyProblem } from "./problems/imaging/tomography.ts";
