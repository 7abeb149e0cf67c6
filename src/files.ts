// Problem files, for Node.
export { type FileProblem, loadProblem } from "./files/problem-file.ts";
