/** What a search takes from the statistics of the text indexes: the weights of its terms, and a guess at its hits. */
import { mayBeMet, termRequirement } from '../../../pruner/index.js';
import { memoized } from '../../../sparql/index.js';
import { liveCollection, liveFrequency, storedFrequency } from '../../../storage/index.js';
import type { Segment, SegmentInfo, Snapshot } from '../../../storage/index.js';
import { weightsOf, type Clause, type Collection, type Search, type Weights } from '../../../text/index.js';
import { PAUSE, type Batch } from '../../runtime/batch.js';
import type { QueryRun } from '../../runtime/query-run.js';

const collections = new WeakMap<Snapshot, Collection>();
const knownWeights = memoized<QueryRun, Map<Search, Weights>>(() => new Map());

export function inSegment<Result>(info: SegmentInfo, run: QueryRun, read: (segment: Segment) => Result): Result {
  const segment = run.open(info);
  try {
    return read(segment);
  } finally {
    segment.release();
  }
}

/** The catalogue has the totals of a segment that has an index and no tombstones. */
function* collectionOf(run: QueryRun): Generator<Batch, Collection> {
  const { snapshot } = run;
  if (collections.has(snapshot)) return collections.get(snapshot)!;
  const total = { documents: 0, words: 0 };
  for (const info of snapshot.segments) {
    const recorded = info.deletions ? undefined : info.text;
    const { documents, words } = recorded ?? inSegment(info, run, liveCollection);
    total.documents += documents;
    total.words += words;
    if (!recorded) yield PAUSE;
  }
  collections.set(snapshot, total);
  return total;
}

/** They come from the whole store, whatever graphs are searched and however those are grouped. It yields only pauses. */
export function* weightsFor(search: Search, run: QueryRun): Generator<Batch, Weights> {
  const known = knownWeights(run);
  if (known.has(search)) return known.get(search)!;
  const { terms } = search;
  const collection = yield* collectionOf(run);
  const requirements = terms.map(termRequirement);
  const termsIn = (info: SegmentInfo): boolean[] =>
    requirements.map((requirement) => mayBeMet(requirement, (key) => run.count(info, key)));
  const kept = run.snapshot.segments
    .map((info) => ({ info, mayHave: termsIn(info) }))
    .filter(({ mayHave }) => mayHave.includes(true));
  run.reader.expect?.(() => kept.map(({ info }) => info));
  const frequencies = terms.map(() => 0);
  for (const { info, mayHave } of kept) {
    inSegment(info, run, (segment) => {
      for (let at = 0; at < terms.length; at++) if (mayHave[at]) frequencies[at] += liveFrequency(segment, terms[at]);
    });
    yield PAUSE;
  }
  known.set(search, weightsOf(collection, frequencies));
  return known.get(search)!;
}

/** An upper bound on the quads of a segment that match. */
export function estimateHits({ root, terms }: Search, segment: Segment): number {
  function hitsOf(clause: Clause): number {
    if (clause.type === 'phrase')
      return Math.min(...terms.slice(clause.first, clause.end).map((term) => storedFrequency(segment, term)));
    if (clause.must.length > 0) return Math.min(...clause.must.map(hitsOf));
    return clause.should.reduce((sum, each) => sum + hitsOf(each), 0);
  }
  return hitsOf(root);
}
