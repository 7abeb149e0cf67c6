// NumPy's long double. The file does not say whether it is x86's 80 bits with padding, or IEEE's 128 bits as on ARM.
import { InputError } from "../../host/errors.ts";

/** Reads one little-endian number, or gives undefined for bits that no computation leaves in this layout. */
type Layout = (view: DataView) => number | undefined;

/** Both layouts have a sign bit and 15 bits of exponent. */
function compose(signAndExponent: number, fraction: number): number | undefined {
  const [sign, exponent] = [signAndExponent >> 15 ? -1 : 1, signAndExponent & 0x7fff];
  if (exponent === 0) return fraction ? undefined : sign * 0;
  if (exponent === 0x7fff) return fraction ? Number.NaN : sign * Number.POSITIVE_INFINITY;
  return sign * (1 + fraction) * 2 ** (exponent - 16383);
}

const extended: Layout = (view) => {
  const [top, high] = [view.getUint16(8, true), view.getUint32(4, true)];
  // The leading 1 is stored, and is set in every number but zero.
  if (high >>> 31 !== Number((top & 0x7fff) !== 0)) return undefined;
  return compose(top, (high & 0x7fffffff) * 2 ** -31 + view.getUint32(0, true) * 2 ** -63);
};

const quadruple: Layout = (view) =>
  compose(
    view.getUint16(14, true),
    view.getUint32(10, true) * 2 ** -32 + view.getUint32(6, true) * 2 ** -64 + view.getUint32(2, true) * 2 ** -96,
  );

function readAs(layout: Layout, bytes: Uint8Array, size: number, little: boolean): Float64Array | undefined {
  const values = new Float64Array(bytes.length / size);
  const view = new DataView(new ArrayBuffer(size));
  let [largest, hasFinite] = [0, false];
  for (let index = 0; index < values.length; index++) {
    for (let at = 0; at < size; at++) view.setUint8(little ? at : size - 1 - at, bytes[index * size + at]);
    const value = layout(view);
    if (value === undefined) return undefined;
    values[index] = value;
    const exponent = view.getUint16(layout === extended ? 8 : 14, true) & 0x7fff;
    if (exponent !== 0 && exponent !== 0x7fff) [largest, hasFinite] = [Math.max(largest, Math.abs(value)), true];
  }
  // Bits read in the wrong layout mostly give absurd magnitudes.
  return !hasFinite || (largest > 1e-200 && largest < 1e200) ? values : undefined;
}

/** Rounded to double precision. The layout is the one in which every entry makes sense. */
export function readLongDoubles(bytes: Uint8Array, size: number, little: boolean): Float64Array {
  const [values, rival] = (size === 12 ? [extended] : [extended, quadruple])
    .map((layout) => readAs(layout, bytes, size, little))
    .filter((reading) => reading !== undefined);
  if (values && (!rival || rival.every((value, index) => value === values[index]))) return values;
  throw new InputError('its long doubles do not show which processor wrote them; save array.astype("float64") instead');
}
