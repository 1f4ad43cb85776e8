/**
 * The buffer pool: one piece of shared memory that caches decoded parts of segments for all threads, under one budget,
 * with CLOCK (second-chance) eviction of blocks of any size. It is allocated once and reused, because the garbage
 * collector frees separate shared buffers far too late.
 */

// The pool starts with its spin lock, the clock hand, two counts and a hash table of blocks. Blocks fill the rest
// without gaps.
const LOCK = 0;
const HAND = 1;
/** One bit for each thread that is about to be stopped by force, and may no longer take the lock. */
const BARRED = 2;
/** A thread sleeps by waiting on this word. */
const NEVER_CHANGES = 3;
/** The total size, in words, of the blocks that hold a part. */
const USED = 4;
/** How many owners `newOwner` has named. */
const OWNERS = 5;
/** A 64-bit count. */
const BYTES_READ = 6;
const BUCKETS_START = 8;

// A block's header, in words. Its contents follow.
const SIZE = 0;
/** The segment, or 0 while the block is free or being filled. */
const SEGMENT = 1;
const PART = 2;
/** One bit for each thread that is using the block. */
const PINS = 3;
const RECENTLY_USED = 4;
const NEXT_IN_BUCKET = 5;
const HEADER = 6;

/** Pins are bits of one word. */
export const MAX_THREADS = 32;

const MAX_POOL_BYTES = 2 ** 33 - 8;

/**
 * The clock hand both allocates and evicts: it sweeps over the blocks, spares those that are pinned or were used since it
 * last came by, and joins the others until the space suffices. Blocks are addressed by their position in words; 0 is
 * none.
 */
export class BufferPool {
  private readonly words: Int32Array;
  private readonly bytesRead: BigInt64Array;
  private readonly buckets: number;
  private readonly firstBlock: number;
  private readonly pin: number;

  static createMemory(bytes: number): SharedArrayBuffer {
    const memory = new SharedArrayBuffer(Math.floor(Math.min(Math.max(bytes, 1024), MAX_POOL_BYTES) / 8) * 8);
    const { words, firstBlock } = new BufferPool(memory, 0);
    words[HAND] = firstBlock;
    words[firstBlock + SIZE] = words.length - firstBlock;
    return memory;
  }

  /** `thread` is a number below `MAX_THREADS` that no other living thread has. */
  constructor(memory: SharedArrayBuffer, thread: number) {
    this.words = new Int32Array(memory);
    this.bytesRead = new BigInt64Array(memory, BYTES_READ * 4, 1);
    this.buckets = 2 ** Math.max(4, Math.floor(Math.log2(memory.byteLength)) - 15);
    this.firstBlock = BUCKETS_START + this.buckets;
    this.pin = 1 << thread;
  }

  stats(): { capacity: number; used: number; bytesRead: number } {
    const { words } = this;
    return { capacity: words.byteLength, used: words[USED] * 4, bytesRead: Number(Atomics.load(this.bytesRead, 0)) };
  }

  /**
   * A number in the place of a segment's, for parts that one thread makes up. No segment has it, not even a made-up
   * one.
   */
  newOwner(): number {
    return -(2 ** 16) - (Atomics.add(this.words, OWNERS, 1) & (2 ** 30 - 1));
  }

  countRead(bytes: number): void {
    Atomics.add(this.bytesRead, 0, BigInt(bytes));
  }

  contentsOf(block: number): Int32Array {
    return this.words.subarray(block + HEADER, block + this.words[block + SIZE]);
  }

  /** Pins and returns the block that holds the part, or returns 0. */
  acquire(segment: number, part: number): number {
    this.lock();
    const block = this.findAndPin(segment, part);
    this.unlock();
    return block;
  }

  /** Returns a pinned block that no other thread can find until it is published, or 0 if too much is pinned. */
  allocate(contentWords: number): number {
    const size = (contentWords + HEADER + 1) & ~1;
    if (contentWords + HEADER >= this.words.length - this.firstBlock) return 0;
    this.lock();
    const block = this.sweep(size);
    this.unlock();
    return block;
  }

  /**
   * Enters a filled block in the hash table. If another thread was quicker, its block is pinned and returned instead.
   */
  publish(block: number, segment: number, part: number): number {
    const { words } = this;
    this.lock();
    const other = this.findAndPin(segment, part);
    if (other === 0) {
      const bucket = this.bucketOf(segment, part);
      words[block + SEGMENT] = segment;
      words[block + PART] = part;
      words[block + NEXT_IN_BUCKET] = words[bucket];
      words[bucket] = block;
      words[USED] += words[block + SIZE];
    } else {
      this.release(block);
    }
    this.unlock();
    return other || block;
  }

  release(block: number): void {
    Atomics.and(this.words, block + PINS, ~this.pin);
  }

  /** Makes it safe to stop a thread by force: from now on it cannot be in the middle of a change. */
  bar(thread: number): void {
    Atomics.or(this.words, BARRED, 1 << thread);
    this.lock();
    this.unlock();
  }

  /** Drops the pins of a thread that has died, and frees its number. */
  forget(thread: number): void {
    const { words } = this;
    // The thread may have died between taking the lock and seeing that it was barred.
    Atomics.compareExchange(words, LOCK, 1 << thread, 0);
    this.lock();
    for (let block = this.firstBlock; block < words.length; block += words[block + SIZE]) {
      Atomics.and(words, block + PINS, ~(1 << thread));
    }
    Atomics.and(words, BARRED, ~(1 << thread));
    this.unlock();
  }

  private lock(): void {
    const { words } = this;
    for (let tries = 0; ; tries++) {
      if (!this.isBarred() && Atomics.compareExchange(words, LOCK, 0, this.pin) === 0) {
        if (!this.isBarred()) return;
        this.unlock();
      }
      if (tries > 100) Atomics.wait(words, NEVER_CHANGES, 0, 0.05);
    }
  }

  private isBarred(): boolean {
    return (Atomics.load(this.words, BARRED) & this.pin) !== 0;
  }

  private unlock(): void {
    Atomics.store(this.words, LOCK, 0);
  }

  private bucketOf(segment: number, part: number): number {
    return BUCKETS_START + ((segment * 17 + part) & (this.buckets - 1));
  }

  private findAndPin(segment: number, part: number): number {
    const { words } = this;
    let block = words[this.bucketOf(segment, part)];
    while (block !== 0 && (words[block + SEGMENT] !== segment || words[block + PART] !== part)) {
      block = words[block + NEXT_IN_BUCKET];
    }
    if (block !== 0) {
      Atomics.or(words, block + PINS, this.pin);
      words[block + RECENTLY_USED] = 1;
    }
    return block;
  }

  private sweep(size: number): number {
    const { words } = this;
    let start = words[HAND];
    let end = start;
    // One round clears the reference bits, so after the hand has reached the end three times, only pins can be in the
    // way.
    for (let ends = 0; end - start < size;) {
      if (end === words.length) {
        if (++ends === 3) return 0;
        start = end = this.firstBlock;
        continue;
      }
      const spared = words[end + RECENTLY_USED] === 1 || Atomics.load(words, end + PINS) !== 0;
      words[end + RECENTLY_USED] = 0;
      end += words[end + SIZE];
      if (spared) start = end;
    }
    for (let block = start; block < end; block += words[block + SIZE]) this.evict(block);
    if (end - start - size >= HEADER) {
      words.fill(0, start + size, start + size + HEADER);
      words[start + size + SIZE] = end - start - size;
      end = start + size;
    }
    words[start + SIZE] = end - start;
    Atomics.store(words, start + PINS, this.pin);
    words[HAND] = end;
    return start;
  }

  private evict(block: number): void {
    const { words } = this;
    if (words[block + SEGMENT] === 0) return;
    let link = this.bucketOf(words[block + SEGMENT], words[block + PART]);
    while (words[link] !== block) link = words[link] + NEXT_IN_BUCKET;
    words[link] = words[block + NEXT_IN_BUCKET];
    words[block + SEGMENT] = 0;
    words[USED] -= words[block + SIZE];
  }
}
