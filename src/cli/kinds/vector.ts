// The kinds whose control has several components.
import type { VectorControlProblem } from "../../problems/vector/description.ts";
import { vectorModel } from "../../problems/vector/model.ts";
import { type PulseProblem, pulseModel, solvePulse } from "../../problems/vector/pulse.ts";
import { solveVectorControl, startOf } from "../../problems/vector/solve.ts";
import { networkOf, solveTransport, type TransportProblem } from "../../problems/vector/transport.ts";
import { networkDrawing, transportReport } from "../../report/network-report.ts";
import { fieldView } from "../../report/pde-report.ts";
import { fieldPicture } from "../../report/picture.ts";
import { componentOf, pulseReport, pulseView, vectorReport } from "../../report/vector-report.ts";
import { type Fields, finishedOf, type Kind } from "./kind.ts";

export function vectorControlKind(problem: VectorControlProblem, title: string): Kind {
  const model = vectorModel(problem);
  const { grid, nodes, set } = model;
  const bounded = (problem.ball ?? problem.ellipsoid) ? ["multiplier"] : [];
  const parts = [
    ...["control", "state", "adjoint"].flatMap((name) =>
      problem.target.map((_, k) => ({
        label: `${name}-${k + 1}`,
        of: (fields: Fields) => componentOf(fields[name], k),
      })),
    ),
    ...bounded.map((name) => ({ label: name, of: (fields: Fields) => fields[name].data })),
  ];
  const fieldNames = ["control", "state", "adjoint", ...bounded];
  return {
    fieldNames,
    pictures: Object.fromEntries(
      parts.map(({ label, of }) => [
        `${label}.png`,
        (fields: Fields) => fieldPicture(fieldView(model, label, of(fields))),
      ]),
    ),
    onGrid: { grid, nodes, scalars: (fields) => Object.fromEntries(parts.map(({ label, of }) => [label, of(fields)])) },
    resumes: { field: "control", check: (control, name) => void startOf(model, control, name) },
    describe: () => [
      `grid: ${grid.cells.join(" × ")} cells, ${set.components} components, ${set.components * nodes.length} values`,
      `equation: ${problem.equation}, solved by ${problem.equation === "poisson" ? "fast sine transform" : "nested dissection"}`,
    ],
    async run({ start, ...options }) {
      const result = await solveVectorControl(problem, { ...options, start: start && { control: start } });
      return finishedOf(result, fieldNames, () => vectorReport(model, result, title));
    },
  };
}

export function pulseKind(problem: PulseProblem, title: string): Kind {
  pulseModel(problem);
  const fieldNames = ["control", "state"];
  return {
    fieldNames,
    pictures: Object.fromEntries(
      [0, 1].map((k) => [
        `control-${k + 1}.png`,
        ({ control }: Fields) => fieldPicture(pulseView(problem, componentOf(control, k))),
      ]),
    ),
    describe: () => [`${problem.time.steps} time steps, ${problem.offsets.length} offsets`],
    async run({ start: _, ...options }) {
      const result = await solvePulse(problem, options);
      return finishedOf(result, fieldNames, () => pulseReport(problem, result, title));
    },
  };
}

export function transportKind(problem: TransportProblem, title: string): Kind {
  const network = networkOf(problem);
  return {
    fieldNames: ["flow"],
    pictures: { "flow.svg": ({ flow }) => networkDrawing(problem, network, flow.data).text },
    describe: () => [
      `${network.vertices.length} vertices, ${network.edges.length} edges, ${problem.materials.length} materials`,
    ],
    async run({ start: _, ...options }) {
      const result = await solveTransport(problem, options);
      return finishedOf(result, ["flow"], () => transportReport(problem, network, result, title));
    },
  };
}
