/** Samples of a snapshot's objects by predicate, from which warnings learn what the data is like. */
import { DEFAULT_GRAPH, type Term } from '../../rdf/index.js';
import { memoized, selectOf, type Pattern, type TriplePattern } from '../../sparql/index.js';
import type { Snapshot } from '../../storage/index.js';
import { Plan } from '../plan.js';
import { QueryRun } from '../runtime/query-run.js';

/** Work that yields only pauses. */
export type Probe<Result> = Generator<undefined, Result>;

export type Place = 'default' | 'named';

const SAMPLE_ROWS = 256;
const MAX_SAMPLES = 1000;
const MAX_TERM_LENGTH = 200;

const samplesOf = memoized<Snapshot, Map<string, readonly Term[]>>(() => new Map());

/** What tells the kinds of term apart: the tag, and a typed literal's datatype. */
export const kindOf = (term: Term): string => (term.startsWith('^') ? term.slice(0, term.indexOf('"')) : term[0]);

/**
 * One term of each kind among the first objects that match a predicate and an object, each a term or `?`. It is empty
 * only if nothing matches. The dataset of the query plays no part.
 */
export function* sampleIn(
  place: Place,
  predicate: string,
  object: string,
  { reader, snapshot, settings }: QueryRun,
): Probe<readonly Term[]> {
  const [samples, key] = [samplesOf(snapshot), `${place} ${predicate} ${object}`];
  const known = samples.get(key);
  if (known) return known;
  const triple: TriplePattern = ['?s', predicate === '?' ? '?p' : predicate, object === '?' ? '?o' : object];
  const bgp: Pattern = { type: 'bgp', triples: [triple] };
  const input: Pattern = place === 'named' ? { type: 'graph', name: '?g', input: bgp } : bgp;
  const select = { ...selectOf(['?o'], input, false), limit: predicate === '?' || object !== '?' ? 1 : SAMPLE_ROWS };
  const plan = new Plan({ form: 'select', select, prefixes: {} });
  const stored = { dataset: undefined, unionDefaultGraph: false, defaultGraph: DEFAULT_GRAPH };
  const run = new QueryRun(reader, snapshot, {
    ...stored,
    filter: true,
    queryMemory: Math.max(settings.queryMemory, 2 ** 26),
  });
  const kinds = new Map<string, Term>();
  try {
    for (const { length, columns, terms } of plan.rows(run)) {
      for (let row = 0; row < length; row++) {
        const term = object === '?' ? terms.term(columns[plan.slots[0]]![row]) : object;
        // The copy keeps no long literal alive.
        if (!kinds.has(kindOf(term))) kinds.set(kindOf(term), Buffer.from(term.slice(0, MAX_TERM_LENGTH)).toString());
      }
      yield;
    }
  } finally {
    run.close();
  }
  if (samples.size >= MAX_SAMPLES) samples.clear();
  samples.set(key, [...kinds.values()]);
  return samples.get(key)!;
}

/** As `sampleIn`, for all graphs. */
export function* sample(predicate: string, object: string, run: QueryRun): Probe<readonly Term[]> {
  return [
    ...(yield* sampleIn('default', predicate, object, run)),
    ...(yield* sampleIn('named', predicate, object, run)),
  ];
}
