export function coupledSolver(..._: unknown[]): undefined {
  return undefined;
}
