/** A seeded source of choices, the same on every machine. */
export class Random {
  #state: number;

  constructor(seed: number) {
    this.#state = seed | 0;
  }

  /** In [0, 1). */
  fraction(): number {
    this.#state = (this.#state + 0x9e3779b9) | 0;
    return scramble(this.#state) / 2 ** 32;
  }

  below(count: number): number {
    return Math.floor(this.fraction() * count);
  }

  /** Both ends included. */
  between(low: number, high: number): number {
    return low + this.below(high - low + 1);
  }

  chance(probability: number): boolean {
    return this.fraction() < probability;
  }

  /** Below `count`, with the long tail that links and words have: n comes up about in proportion to 1 / (n + 1). */
  skewed(count: number): number {
    return Math.floor((count + 1) ** this.fraction()) - 1;
  }

  pick<T>(items: readonly T[]): T {
    return items[this.below(items.length)];
  }

  /** The distinct results of `draws` calls. */
  several<T>(draws: number, draw: () => T): T[] {
    return [...new Set(Array.from({ length: draws }, draw))];
  }
}

/** The finalizer of MurmurHash3: every bit of the unsigned result depends on every bit of the input. */
export function scramble(word: number): number {
  word = Math.imul(word ^ (word >>> 16), 0x85ebca6b);
  word = Math.imul(word ^ (word >>> 13), 0xc2b2ae35);
  return (word ^ (word >>> 16)) >>> 0;
}
