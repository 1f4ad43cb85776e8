import { fingerprintTerm } from '../pv-index/index.js';
import { SLACK, TermTable, type Quad } from '../rdf/index.js';
import { Arena } from './arena.js';
import type { LoadedPart } from './part-cache.js';
import { columnLengths, decodeSection } from './section-codec.js';
import type { SegmentInfo, Snapshot } from './snapshot.js';
import { StoreReader } from './store-reader.js';
import { encodeSegment } from './write-segment.js';

const CACHE_BYTES = 2 ** 22;
const FALSE_POSITIVE_RATE = 0.01;

/** A few small groups that can be queried like a store, but have no files. No graph may be in two of them. */
export class StoreInMemory extends StoreReader {
  private readonly segments: SegmentInfo[] = [];
  private readonly sections: Uint8Array[][] = [];
  private readonly filters: (readonly Uint8Array[])[];

  constructor() {
    const filters: (readonly Uint8Array[])[] = [];
    super('', new Arena(Arena.createMemory(CACHE_BYTES), 0), (id, shape) => filters[id][shape]);
    this.filters = filters;
  }

  get snapshot(): Snapshot {
    return { commit: 0, segments: this.segments, spreadGraphs: new Map(), subjectLocal: new Set() };
  }

  addGroup(quads: readonly Quad[]): void {
    const id = this.segments.length + 1;
    const terms = new TermTable();
    const idsOf = (position: keyof Quad): Int32Array =>
      Int32Array.from(quads, (quad) => terms.internTerm(quad[position]));
    const columns = [idsOf('subject'), idsOf('predicate'), idsOf('object'), idsOf('graph')] as const;
    const fingerprints = new Int32Array(2 * terms.count + 2);
    for (let term = 1; term <= terms.count; term++) fingerprintTerm(terms.term(term), fingerprints, term * 2);
    const sections: Uint8Array[] = (this.sections[id] = []);
    const keep = (bytes: Uint8Array): void => void sections.push(Buffer.concat([bytes], bytes.length + SLACK));
    const { info, filters } = encodeSegment(id, { terms, fingerprints, columns }, FALSE_POSITIVE_RATE, keep);
    this.segments.push(info);
    this.filters[id] = filters;
  }

  override loadSection({ id }: SegmentInfo, section: number): LoadedPart {
    const bytes = this.sections[id][section];
    return { lengths: columnLengths(bytes), fill: (columns) => decodeSection(bytes, columns) };
  }
}
