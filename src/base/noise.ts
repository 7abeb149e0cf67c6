/** The same values in (−1, 1) on every run, from Marsaglia's xorshift generator. */
export function seededNoise(length: number, seed = 0x2545f491): Float32Array {
  const values = new Float32Array(length);
  for (let index = 0, state = seed; index < length; index++) {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    values[index] = state / 2 ** 31;
  }
  return values;
}
