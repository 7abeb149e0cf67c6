/** Zeroes memory. It needs no block of arguments, so it takes the address itself. An item is 64 bytes. */
export function clear(address: usize, begin: usize, end: usize, _scratch: usize): void {
  memory.fill(address + 64 * begin, 0, 64 * (end - begin));
}
