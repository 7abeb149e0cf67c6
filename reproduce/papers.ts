import { activeSetAndLagrangian } from "./active-set-and-lagrangian.ts";
import { bregmanControl } from "./bregman-control.ts";
import type { Paper } from "./check.ts";
import { constrainedHinf } from "./constrained-hinf.ts";
import { controllerTruncation } from "./controller-truncation.ts";
import { dampingOptimization } from "./damping-optimization.ts";
import { decentralizedHomotopy } from "./decentralized-homotopy.ts";
import { entropicL0 } from "./entropic-l0.ts";
import { euclideanConstraints } from "./euclidean-constraints.ts";
import { l1Fitting } from "./l1-fitting.ts";
import { l1MinusL2 } from "./l1-minus-l2.ts";
import { l1OverL2 } from "./l1-over-l2.ts";
import { loopShapingWeights } from "./loop-shaping-weights.ts";
import { lpMonotone } from "./lp-monotone.ts";
import { lpQuasinorm } from "./lp-quasinorm.ts";
import { multibang } from "./multibang.ts";
import { nuclearNormIdentification } from "./nuclear-norm-identification.ts";
import { peakConstrainedSignals } from "./peak-constrained-signals.ts";
import { primalDualControl } from "./primal-dual-control.ts";
import { primalDualNewtonImaging } from "./primal-dual-newton-imaging.ts";
import { proximalSparseControl } from "./proximal-sparse-control.ts";
import { tvqSmoothing } from "./tvq-smoothing.ts";
import { variationalDiscretization } from "./variational-discretization.ts";
import { vectorMultibang } from "./vector-multibang.ts";

export const PAPERS: Readonly<Record<string, Paper>> = {
  "primal-dual-control": primalDualControl,
  "proximal-sparse-control": proximalSparseControl,
  "active-set-and-lagrangian": activeSetAndLagrangian,
  "bregman-control": bregmanControl,
  multibang,
  "vector-multibang": vectorMultibang,
  "euclidean-constraints": euclideanConstraints,
  "variational-discretization": variationalDiscretization,
  "primal-dual-newton-imaging": primalDualNewtonImaging,
  "tvq-smoothing": tvqSmoothing,
  "l1-fitting": l1Fitting,
  "lp-monotone": lpMonotone,
  "lp-quasinorm": lpQuasinorm,
  "l1-minus-l2": l1MinusL2,
  "l1-over-l2": l1OverL2,
  "entropic-l0": entropicL0,
  "nuclear-norm-identification": nuclearNormIdentification,
  "peak-constrained-signals": peakConstrainedSignals,
  "constrained-hinf": constrainedHinf,
  "damping-optimization": dampingOptimization,
  "loop-shaping-weights": loopShapingWeights,
  "decentralized-homotopy": decentralizedHomotopy,
  "controller-truncation": controllerTruncation,
};

/** Each paper runs on both. */
export const SETUPS = [
  { backend: "cpu", precision: "f64" },
  { backend: "webgpu", precision: "f32" },
] as const;
