// Controls whose values are vectors: elasticity, pulse design and transport on a graph.
export type { VectorControlOptions, VectorControlProblem, VectorControlResult } from "./problems/vector/description.ts";
export { type PulseProblem, type PulseResult, solvePulse } from "./problems/vector/pulse.ts";
export { solveVectorControl } from "./problems/vector/solve.ts";
export { solveTransport, type TransportProblem, type TransportResult } from "./problems/vector/transport.ts";
