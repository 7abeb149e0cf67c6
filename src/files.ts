// Problem files, for Node.
export { loadProblem } from "./files/problem-file.ts";
