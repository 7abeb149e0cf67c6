// Binary fractions: what one costs, and the cheapest in an interval.

/** The bits after the point, those from the first 1 to the last, or the ones. */
export type BitCost = "fraction" | "width" | "ones";

export function bitsOf(value: number, cost: BitCost): number {
  if (value === 0) return 0;
  const digits = Math.abs(value).toString(2);
  if (cost === "fraction") return digits.split(".")[1]?.length ?? 0;
  return digits.replace(cost === "ones" ? /[0.]/g : /^[0.]+|0+$|\./g, "").length;
}

/** The point nearest to the value on the coarsest binary grid that has one in the interval, if that is cheaper. */
export function shortened(value: number, lower: number, upper: number, cost: BitCost): number {
  if (lower <= 0 && upper >= 0) return 0;
  const top = Math.ceil(Math.log2(Math.min(Math.abs(lower), Math.abs(upper))));
  for (let step = cost === "fraction" ? 1 : 2 ** top; step > 2 ** (top - 53); step /= 2) {
    const [first, last] = [Math.ceil(lower / step), Math.floor(upper / step)];
    if (first > last) continue;
    const point = step * Math.min(Math.max(Math.round(value / step), first), last);
    return bitsOf(point, cost) < bitsOf(value, cost) ? point : value;
  }
  return value;
}
