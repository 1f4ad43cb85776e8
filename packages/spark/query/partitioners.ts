/** Which task gets a row: by the hash of its terms, or by the range in which ORDER BY puts it. */
import { mix } from '../../base/index.js';
import { columnsOf, FIRST_VARIABLE, type Batch } from '../../engine/index.js';
import { compareValues, valueOf, type Term, type Value } from '../../rdf/index.js';
import type { Variable } from '../../sparql/index.js';
import { rangeOf } from '../cluster/range-of.js';
import type { SortKey } from './fragments.js';

/** The sort keys of a row, and the number of rows that it stands for. */
export interface RowSample {
  readonly terms: readonly (Term | undefined)[];
  readonly rows: number;
}

type Values = readonly (Value | undefined)[];

const MAX_SAMPLES = 512;

/** A variable that the rows lack is unbound in all. */
const columnsAmong = (rows: Batch, variables: readonly Variable[], keys: readonly Variable[]): Int32Array[] =>
  columnsOf(
    rows,
    keys.map((key) => FIRST_VARIABLE + (variables.includes(key) ? variables.indexOf(key) : variables.length)),
  );

export function hashTargets(
  rows: Batch,
  variables: readonly Variable[],
  keys: readonly Variable[],
  receivers: number,
): Int32Array {
  const hashes = new Int32Array(rows.length);
  for (const column of columnsAmong(rows, variables, keys)) {
    const fingerprints = rows.terms.fingerprintsOf(column);
    for (let row = 0; row < hashes.length; row++) hashes[row] = mix(hashes[row] + fingerprints[row * 2]);
  }
  return hashes.map((hash) => (hash >>> 1) % receivers);
}

/** Range partitioning in the order of ORDER BY. Rows that tie get the same receiver. */
export class RangePartitioner {
  private samples: RowSample['terms'][] = [];
  private stride = 1;
  private seen = 0;

  constructor(
    private readonly variables: readonly Variable[],
    private readonly keys: readonly SortKey[],
  ) {}

  /** An even sample of all rows that `observe` has been given. */
  get sample(): RowSample[] {
    return this.samples.map((terms) => ({ terms, rows: this.stride }));
  }

  observe(rows: Batch): void {
    const columns = this.keyColumns(rows);
    for (let row = 0; row < rows.length; row++) {
      if (this.seen++ % this.stride !== 0) continue;
      if (this.samples.push(columns.map((ids) => (ids[row] ? rows.terms.term(ids[row]) : undefined))) < MAX_SAMPLES)
        continue;
      this.samples = this.samples.filter((_, at) => at % 2 === 0);
      this.stride *= 2;
    }
  }

  /** The keys that start each range but the first. */
  splittersOf(samples: readonly RowSample[], receivers: number): RowSample['terms'][] {
    const total = samples.reduce((sum, { rows }) => sum + rows, 0);
    const sorted = samples
      .map((sample) => ({ ...sample, values: valuesOf(sample.terms) }))
      .sort((a, b) => this.compare(a.values, b.values));
    const splitters: RowSample['terms'][] = [];
    let before = 0;
    for (const { terms, rows } of sorted) {
      if (before >= (total * (splitters.length + 1)) / receivers) splitters.push(terms);
      before += rows;
    }
    return splitters;
  }

  targets(rows: Batch, splitters: readonly RowSample['terms'][]): Int32Array {
    const [columns, bounds] = [this.keyColumns(rows), splitters.map(valuesOf)];
    const compare = this.compare.bind(this);
    return new Int32Array(rows.length).map((_, row) => {
      const values = columns.map((ids) => rows.terms.value(ids[row]));
      return rangeOf(values, bounds, compare);
    });
  }

  private keyColumns(rows: Batch): Int32Array[] {
    const variables = this.keys.map(({ variable }) => variable);
    return columnsAmong(rows, this.variables, variables);
  }

  private compare(a: Values, b: Values): number {
    for (let at = 0; at < a.length; at++) {
      const order = compareValues(a[at], b[at]);
      if (order !== 0) return this.keys[at].descending ? -order : order;
    }
    return 0;
  }
}

const valuesOf = (terms: RowSample['terms']): Values => terms.map((term) => (term ? valueOf(term) : undefined));
