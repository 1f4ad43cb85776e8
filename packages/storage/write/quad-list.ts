/**
 * A dictionary-encoded buffer of quads on their way into or out of a store: columns of ids in a term table of their
 * own. Duplicates are allowed.
 */
import { ByteBuffer, withRoom } from '../../base/index.js';
import { fingerprintBytes } from '../../pv-index/index.js';
import { TermTable, type Quad, type TermReader } from '../../rdf/index.js';
import { sortRows } from '../counting-sort.js';
import { gather, rowNumbers } from '../id-column.js';
import type { GroupContents } from '../segment/write-segment.js';

const scratch = new ByteBuffer();

export class QuadList {
  readonly terms = new TermTable();
  length = 0;
  private readonly columns: Int32Array[] = Array.from({ length: 4 }, () => new Int32Array(16));
  private fingerprints: Int32Array = new Int32Array(0);
  private fingerprinted = 0;

  static of(quads: Iterable<Quad>): QuadList {
    const list = new QuadList();
    for (const { subject, predicate, object, graph } of quads) {
      const [s, p, o, g] = [subject, predicate, object, graph].map((term) => list.terms.internTerm(term));
      list.push(s, p, o, g);
    }
    return list;
  }

  /** An estimate of the memory that the list takes. */
  get bytes(): number {
    return this.length * 32 + this.terms.pool.length + this.terms.count * TermTable.BYTES_PER_TERM;
  }

  push(subject: number, predicate: number, object: number, graph: number): void {
    const { columns, length } = this;
    if (length === columns[0].length) for (let at = 0; at < 4; at++) columns[at] = withRoom(columns[at], length + 1);
    columns[0][length] = subject;
    columns[1][length] = predicate;
    columns[2][length] = object;
    columns[3][length] = graph;
    this.length++;
  }

  /** Maps the ids of another dictionary to this list's, and adds the terms that are new. 0 stays 0. */
  adopt(from: Pick<TermReader, 'lengthOf' | 'copy'>, ids: Int32Array): Int32Array {
    const adopted = new Int32Array(ids.length);
    for (let at = 0; at < ids.length; at++) {
      if (ids[at] === 0) continue;
      if (at > 0 && ids[at] === ids[at - 1]) {
        adopted[at] = adopted[at - 1];
      } else {
        scratch.reserve(from.lengthOf(ids[at]));
        adopted[at] = this.terms.intern(scratch.view, 0, from.copy(ids[at], scratch.view, 0));
      }
    }
    return adopted;
  }

  /** One row for each distinct quad. */
  distinctRows(): Int32Array {
    const { columns, terms } = this;
    const sorted = columns.reduce(
      (rows, column) => sortRows(rows, column, terms.count + 1).rows,
      rowNumbers(this.length),
    );
    return sorted.filter((row, at) => at === 0 || columns.some((column) => column[row] !== column[sorted[at - 1]]));
  }

  /** All of the quads so far, or some rows of them. */
  contents(rows?: Int32Array): GroupContents {
    const { terms } = this;
    const fingerprints = (this.fingerprints = withRoom(this.fingerprints, 2 * terms.count + 2));
    while (this.fingerprinted < terms.count) {
      const id = ++this.fingerprinted;
      fingerprintBytes(terms.pool.view, terms.offsets[id], terms.offsets[id + 1], fingerprints, id * 2);
    }
    const [s, p, o, g] = this.columns.map((column) => (rows ? gather(column, rows) : column.subarray(0, this.length)));
    return { terms, fingerprints, columns: [s, p, o, g] };
  }
}
