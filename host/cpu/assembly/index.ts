// The structured CPU kernels, in AssemblyScript. Each is called as kernel(args, begin, end, scratch) and does
// the items from begin to end, so that threads can share one call. They keep no state and allocate nothing.
export { clear } from "./clear";
export { convert } from "./convert";
export { copy } from "./copy";
export { denseColumns, denseRows } from "./dense";
export { network } from "./network";
export { piecewise } from "./piecewise";
export { radon } from "./radon";
export { recurrence } from "./recurrence";
export { response } from "./response";
export { topSingular } from "./singular";
export { sparse } from "./sparse";
export { stencil } from "./stencil";
export { transfer } from "./transfer";
export { transform } from "./transform";
