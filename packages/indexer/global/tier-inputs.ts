/** What a new tier is made from, and how to read each such input. */
import type { Term, TermList } from '../../rdf/index.js';
import {
  contributionOf,
  GlobalReader,
  termsOf,
  triplesOfChange,
  triplesOfRows,
  withSegment,
  type Contribution,
  type PendingChange,
  type SegmentInfo,
  type StoreReader,
  type TierInfo,
} from '../../storage/index.js';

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

export function termsOfInput(input: TierInput, graph: Term | undefined, reader: StoreReader): TermList {
  const whole = mappedSegment(input, graph);
  return whole ? withSegment(reader, whole, ({ dictionary }) => termsOf(dictionary)) : read(input, graph, reader).terms;
}

/** They are in the ids of `termsOfInput`. */
export function triplesOfInput(
  input: TierInput,
  graph: Term | undefined,
  reader: StoreReader,
): Contribution['triples'] {
  if (input.type !== 'added' || graph !== undefined) return read(input, graph, reader).triples;
  return withSegment(reader, input.segment, (segment) => triplesOfChange(input, graph, segment));
}

function read(input: TierInput, graph: Term | undefined, reader: StoreReader): Contribution {
  if (input.type === 'page') {
    const { tiers, dictionary } = GlobalReader.of(reader).stackOf(input.tiers);
    return contributionOf(triplesOfRows(tiers[tiers.length - 1].rowsOf(input.page)), dictionary);
  }
  return withSegment(reader, input.segment, (segment) =>
    contributionOf(
      input.type === 'mapped' ? new Int32Array(0) : triplesOfChange(input, graph, segment),
      segment.dictionary,
    ),
  );
}
