import { withRoom } from '../../base/index.js';
import { DEFAULT_GRAPH, type Quad, type Term } from '../model/term.js';
import { TermList } from '../model/term-list.js';

/** Quads as four ids each (subject, predicate, object, graph). One term may have several ids. */
export interface QuadChunk {
  readonly terms: TermList;
  readonly quads: Int32Array;
}

const FULL_QUADS = 2 ** 13;
const FULL_BYTES = 2 ** 18;

/** Collects dictionary-encoded quads from scanners and parsers. */
export class QuadCollector {
  readonly terms = new TermList();
  /** The number of ids. Setting it back drops the latest quads. */
  filled = 0;
  /** How often the list has been cleared, which voids its ids. */
  clearings = 0;
  private ids: Int32Array = new Int32Array(1024);

  /** Valid until the list changes. */
  get chunk(): QuadChunk {
    return { terms: this.terms, quads: this.ids.subarray(0, this.filled) };
  }

  /** Whether there is enough to hand on. */
  get isFull(): boolean {
    return this.filled >= FULL_QUADS * 4 || this.terms.pool.length >= FULL_BYTES;
  }

  addTerm(term: Term): number {
    this.terms.pool.appendText(term);
    return this.terms.seal();
  }

  add(subject: number, predicate: number, object: number, graph: number): void {
    const ids = (this.ids = withRoom(this.ids, this.filled + 4));
    ids[this.filled] = subject;
    ids[this.filled + 1] = predicate;
    ids[this.filled + 2] = object;
    ids[this.filled + 3] = graph;
    this.filled += 4;
  }

  /**
   * Adds a parser's quads from an index on, until their terms alone would fill the list, and returns the index of the
   * next. Only the cheapest repeats of terms are found.
   */
  addParsed(quads: readonly Quad[], from: number, defaultGraph: Term): number {
    const texts: Term[] = [];
    const predicates = new Map<Term, number>();
    let length = 0;
    const idOf = (term: Term): number => {
      length += term.length;
      return this.terms.count + texts.push(term);
    };
    let at = from;
    for (let previous: Quad | undefined; at < quads.length && length < FULL_BYTES; previous = quads[at++]) {
      const { subject, predicate, object, graph } = quads[at];
      this.add(
        subject === previous?.subject ? this.ids[this.filled - 4] : idOf(subject),
        predicates.get(predicate) ?? predicates.set(predicate, idOf(predicate)).get(predicate)!,
        idOf(object),
        graph === previous?.graph ? this.ids[this.filled - 1] : idOf(graph === DEFAULT_GRAPH ? defaultGraph : graph),
      );
    }
    this.terms.addAll(texts);
    return at;
  }

  clear(): void {
    this.terms.clear();
    this.filled = 0;
    this.clearings++;
  }
}
