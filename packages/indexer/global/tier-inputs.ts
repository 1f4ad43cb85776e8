/** What a new tier is made from, and how to read each such input. */
import type { Term, TermList } from '../../rdf/index.js';
import {
  addTerms,
  contributionOf,
  decodeColumns,
  encodeColumns,
  GlobalReader,
  triplesOfChange,
  triplesOfRows,
  withSegment,
  type Contribution,
  type PendingChange,
  type SegmentInfo,
  type StoreReader,
  type TierInfo,
} from '../../storage/index.js';
import type { Spill, Spilled } from '../build/spill.js';

/** `quads` is its size, for sharing out the work. */
export type TierInput =
  | PendingChange
  /** A segment whose triples come with a merged tier, and whose terms need a new id map and postings. */
  | { readonly type: 'mapped'; readonly segment: SegmentInfo; readonly quads: number }
  /** A row page of the top one of some tiers. */
  | { readonly type: 'page'; readonly tiers: readonly TierInfo[]; readonly page: number; readonly quads: number };

/** The inputs that one task reads. */
export interface InputRun {
  readonly inputs: readonly TierInput[];
  /** The graph of the index, unless it is that of the union. */
  readonly graph: Term | undefined;
}

/** The segment of an input that gives all of that segment's terms. Only the union's index has id maps and postings. */
export const mappedSegment = (input: TierInput, graph: Term | undefined): SegmentInfo | undefined =>
  graph === undefined && (input.type === 'added' || input.type === 'mapped') ? input.segment : undefined;

/** A run whose inputs that are not whole segments have been read once, and spilled. */
export interface ExtractedRun extends InputRun {
  readonly extracts: readonly (Spilled | undefined)[];
}

export const encodeExtract = ({ terms: { offsets, count, pool }, triples }: Contribution): Uint8Array =>
  encodeColumns([offsets.subarray(1, count + 2), pool.contents(), triples]);

export function addTermsOfInput(
  terms: TermList,
  { inputs, extracts, graph }: ExtractedRun,
  at: number,
  reader: StoreReader,
  spill: Spill,
): void {
  const whole = mappedSegment(inputs[at], graph);
  if (whole) return withSegment(reader, whole, ({ dictionary }) => void addTerms(terms, dictionary));
  const [offsets, text] = decodeColumns(spill.readBytes(extracts[at]!));
  const view = new DataView(text.buffer, text.byteOffset);
  for (let id = 1; id < offsets.length; id++) {
    terms.pool.append(view, offsets[id - 1], offsets[id] - offsets[id - 1]);
    terms.seal();
  }
}

/** Their ids number the input's terms from 1. */
export function triplesOfInput(
  { inputs, extracts }: ExtractedRun,
  at: number,
  reader: StoreReader,
  spill: Spill,
): Contribution['triples'] {
  const [input, extract] = [inputs[at], extracts[at]];
  if (extract) return decodeColumns(spill.readBytes(extract))[2];
  if (input.type !== 'added') return new Int32Array(0);
  return withSegment(reader, input.segment, (segment) => triplesOfChange(input, undefined, segment));
}

/** The triples of an input that is not a whole segment, with just their terms. */
export function extractOf(input: TierInput, graph: Term | undefined, reader: StoreReader): Contribution {
  if (input.type === 'page') {
    const { tiers, dictionary } = GlobalReader.of(reader).stackOf(input.tiers);
    return contributionOf(triplesOfRows(tiers[tiers.length - 1].rowsOf(input.page)), dictionary);
  }
  return withSegment(reader, input.segment, (segment) =>
    contributionOf(triplesOfChange(input as PendingChange, graph, segment), segment.dictionary),
  );
}
