import { Family, valueOf, type Value } from '../../rdf/index.js';
import type { Dictionary } from '../../storage/index.js';

/** These take about 30 MB. */
const MAX_VALUES = 200_000;

/** Values are kept in blocks of neighbouring ids, since a global dictionary may have many millions. */
const BLOCK_BITS = 8;
const BLOCK_SIZE = 2 ** BLOCK_BITS;

type Blocks = ((Value | undefined)[] | undefined)[];

/**
 * Parsing a number or a date takes ten times as long as adding or comparing it, so this thread keeps what it has
 * parsed.
 */
let parsed = new WeakMap<Dictionary, Blocks>();
let count = 0;

/** The values of one dictionary's numbers, dates and booleans. */
export class ValueCache {
  readonly first: number;
  readonly end: number;
  private blocks: Blocks | undefined;

  constructor(dictionary: Dictionary) {
    this.first = dictionary.familyStarts[Family.numeric];
    this.end = dictionary.familyStarts[Family.boolean + 1];
    this.blocks = parsed.get(dictionary);
  }

  /** The id must lie from `first` up to `end`. */
  known(id: number): Value | undefined {
    return this.blocks?.[(id - this.first) >> BLOCK_BITS]?.[id & (BLOCK_SIZE - 1)];
  }

  parse(id: number, dictionary: Dictionary): Value {
    if (count > MAX_VALUES) [parsed, count, this.blocks] = [new WeakMap(), 0, undefined];
    if (!this.blocks) {
      parsed.set(
        dictionary,
        (this.blocks = new Array<undefined>(((this.end - this.first) >> BLOCK_BITS) + 1).fill(undefined)),
      );
    }
    let block = this.blocks[(id - this.first) >> BLOCK_BITS];
    if (!block) {
      block = this.blocks[(id - this.first) >> BLOCK_BITS] = new Array<Value | undefined>(BLOCK_SIZE).fill(undefined);
      count += BLOCK_SIZE / 16;
    }
    count += 1 + dictionary.lengthOf(id) / 256;
    return (block[id & (BLOCK_SIZE - 1)] = valueOf(dictionary.term(id)));
  }
}
