// Solves one problem file with the built package and prints the measurements of fresh-process.ts.
import { createEngine } from "proxgpu";
import { solveControl, solveObstacle } from "proxgpu/control";
import { loadProblem } from "proxgpu/files";
import { denoise } from "proxgpu/imaging";

const problem = await loadProblem(process.argv[2]);
const solve = { control: solveControl, obstacle: solveObstacle, denoise }[problem.problem];
const residentBefore = process.memoryUsage.rss();
const began = performance.now();
const engine = await createEngine({ backend: "cpu" });
const { status, iterations, precision } = await solve(problem, { engine });
const seconds = (performance.now() - began) / 1000;
const peakBytes = process.resourceUsage().maxRSS * 1024 - residentBefore;
console.log(JSON.stringify({ seconds, status, iterations, precision, peakBytes }));
