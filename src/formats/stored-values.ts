// From values back to the numbers that a picture file stores.

const TYPES = {
  u1: Uint8Array,
  u2: Uint16Array,
  u4: Uint32Array,
  i1: Int8Array,
  i2: Int16Array,
  i4: Int32Array,
  f4: Float32Array,
  f8: Float64Array,
};

/** NumPy's kind and size in bytes. */
export type StoredType = keyof typeof TYPES;
export type StoredValues<Type extends StoredType = StoredType> = InstanceType<(typeof TYPES)[Type]>;

export function isStoredType(code: string | undefined): code is StoredType {
  return code !== undefined && Object.hasOwn(TYPES, code);
}

/** Floats keep their values. For integers, [0, 1] stands for the type's range, and values beyond it are cut off. */
export function storedValues<Type extends StoredType>(values: ArrayLike<number>, type: Type): StoredValues<Type> {
  const stored = new TYPES[type](values.length) as StoredValues<Type>;
  const count = 2 ** (8 * stored.BYTES_PER_ELEMENT);
  const least = type[0] === "i" ? -count / 2 : 0;
  if (type[0] === "f") stored.set(values);
  else
    for (let at = 0; at < values.length; at++)
      stored[at] = least + Math.round(Math.min(Math.max(values[at], 0), 1) * (count - 1));
  return stored;
}
