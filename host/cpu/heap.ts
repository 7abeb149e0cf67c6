// A first-fit allocator over one growing Wasm memory.
import { type Counters, countAllocation } from "../backend.ts";
import { BackendError } from "../errors.ts";

const PAGE = 65536;
const MAX_PAGES = 65536;
const FIRST_PAGES = 256;
const ALIGNMENT = 64;

export interface Region {
  readonly address: number;
  readonly bytes: number;
}

/** Shared memory reserves its maximum at once, which small devices refuse. */
function createMemory(shared: boolean, maximum = MAX_PAGES): WebAssembly.Memory {
  try {
    return new WebAssembly.Memory({ initial: FIRST_PAGES, maximum, shared });
  } catch (cause) {
    if (maximum > 1024) return createMemory(shared, maximum / 2);
    throw new BackendError("outOfMemory", "the CPU back end could not reserve WebAssembly memory", { cause });
  }
}

/**
 * The heap that was released last. Its memory lingers until it is collected, and until then a new heap takes it over:
 * the first touch of a page costs more than clearing it, and a loop of short-lived engines would pile up garbage.
 */
let spare: WeakRef<Heap> | undefined;

export class Heap {
  readonly memory: WebAssembly.Memory;
  /** The whole memory. Growth replaces this view, so do not keep it. */
  doubles: Float64Array;
  /** Holes below `top`, by address. */
  private readonly holes: Region[] = [];
  private top = ALIGNMENT;
  /** Memory from here on has never been handed out, and so is still zero. */
  private untouched: number;
  private released = false;
  private readonly shared: boolean;
  private readonly counters: Counters;

  constructor(shared: boolean, counters: Counters) {
    const last = spare?.deref();
    const inherited = last?.shared === shared ? last : undefined;
    spare = undefined;
    this.shared = shared;
    this.memory = inherited?.memory ?? createMemory(shared);
    this.untouched = inherited?.untouched ?? ALIGNMENT;
    this.doubles = new Float64Array(this.memory.buffer);
    this.counters = counters;
  }

  /** With room after it for a SIMD access that starts on its last entry. Past its first `usedBytes` it is zero. */
  allocate(size: number): Region & { readonly usedBytes: number } {
    if (this.released) throw new BackendError("internal", "the CPU back end was used after its disposal");
    const bytes = (Math.ceil(size / ALIGNMENT) + 1) * ALIGNMENT;
    const address = this.takeHole(bytes) ?? this.extend(bytes);
    const usedBytes = Math.min(bytes, this.untouched - address);
    this.untouched = Math.max(this.untouched, address + bytes);
    countAllocation(this.counters, bytes, usedBytes < bytes);
    return { address, bytes, usedBytes };
  }

  free(region: Region): void {
    const { holes } = this;
    let { address, bytes } = region;
    this.counters.liveBytes -= bytes;
    let index = holes.findLastIndex((hole) => hole.address < address) + 1;
    if (holes[index]?.address === address + bytes) bytes += holes.splice(index, 1)[0].bytes;
    if (index > 0 && holes[index - 1].address + holes[index - 1].bytes === address) {
      const [before] = holes.splice(--index, 1);
      address = before.address;
      bytes += before.bytes;
    }
    if (address + bytes === this.top) this.top = address;
    else holes.splice(index, 0, { address, bytes });
  }

  /** Ends the heap's use. Its memory is offered to the next heap only if every region has been freed. */
  release(): void {
    if (!this.released && this.top === ALIGNMENT) spare = new WeakRef(this);
    this.released = true;
  }

  private takeHole(bytes: number): number | undefined {
    const index = this.holes.findIndex((hole) => hole.bytes >= bytes);
    if (index < 0) return undefined;
    const hole = this.holes[index];
    if (hole.bytes === bytes) this.holes.splice(index, 1);
    else this.holes[index] = { address: hole.address + bytes, bytes: hole.bytes - bytes };
    return hole.address;
  }

  /** Each growth can set off a garbage collection, while pages cost nothing until they are touched. So grow by a lot. */
  private grow(needed: number, present: number): void {
    try {
      this.memory.grow(Math.max(needed, Math.min(3 * present, MAX_PAGES - present)));
    } catch {
      this.memory.grow(needed);
    }
  }

  private extend(bytes: number): number {
    const address = this.top;
    const pages = this.doubles.byteLength / PAGE;
    const needed = Math.ceil((address + bytes) / PAGE);
    if (needed > pages) {
      try {
        this.grow(needed - pages, pages);
      } catch (cause) {
        const mebibytes = Math.ceil((needed * PAGE) / 2 ** 20);
        const message = `the CPU back end needs ${mebibytes} MiB or more and cannot get it (WebAssembly ends at 4096 MiB)`;
        throw new BackendError("outOfMemory", message, { cause });
      }
      this.doubles = new Float64Array(this.memory.buffer);
    }
    this.top += bytes;
    return address;
  }
}
