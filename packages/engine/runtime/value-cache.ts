import { Family, valueOf, type Value } from '../../rdf/index.js';
import type { Dictionary } from '../../storage/index.js';

/** These take about 30 MB. */
const MAX_VALUES = 200_000;
/** Parsing a number or a date takes ten times as long as adding or comparing it, so this thread keeps what it has parsed. */
let parsed = new WeakMap<Dictionary, (Value | undefined)[]>();
let count = 0;

/** The values of one dictionary's numbers, dates and booleans. */
export class ValueCache {
  readonly first: number;
  readonly end: number;
  private values: (Value | undefined)[] | undefined;

  constructor(dictionary: Dictionary) {
    this.first = dictionary.familyStarts[Family.numeric];
    this.end = dictionary.familyStarts[Family.boolean + 1];
    this.values = parsed.get(dictionary);
  }

  /** The id must lie from `first` up to `end`. */
  known(id: number): Value | undefined {
    return this.values?.[id - this.first];
  }

  parse(id: number, dictionary: Dictionary): Value {
    const value = valueOf(dictionary.term(id));
    if (!this.values) {
      parsed.set(dictionary, (this.values = new Array<Value | undefined>(this.end - this.first).fill(undefined)));
      count += this.values.length / 16;
    }
    if ((count += 1 + dictionary.lengthOf(id) / 256) > MAX_VALUES) [parsed, count] = [new WeakMap(), 0];
    return (this.values[id - this.first] = value);
  }
}
