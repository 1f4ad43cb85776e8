// Text search: what its index costs, a rare word beside a regular expression, and the best ten hits beside the peers.
import { differences, eachPeer, failuresOf, measure, rowsOf, warmMs, type Session } from '../client/measure.js';
import { searchWordsOf, type SearchWords } from '../data/search-words.js';
import { loadStore, type Load } from '../engines/engine.js';
import { countsOf, riqEngine, UNION } from '../engines/riq.js';
import { queryOf, type Query } from '../queries.js';
import { race } from '../race.js';
import { escaped, figure, megabytes, table, whole, type Report } from '../report.js';
import { describeData, timeCell } from '../session-tables.js';
import { median } from '../statistics.js';
import type { Engines, Options, Workload } from '../workload.js';

/** A time of about a millisecond needs more runs than most for a steady median. */
const MIN_RUNS = 51;

type Spelling = (search: string) => string;

const TEXT_PREFIX = 'PREFIX text: <http://jena.apache.org/text#> ';
// Virtuoso refuses a variable that is named "score".
const BEST_TEN = 'ORDER BY DESC(?rank) LIMIT 10';
const IN_GRAPHS: Spelling = (search) => `GRAPH ?g { (?s ?rank ?o) text:query '${search}' } } ${BEST_TEN}`;
const ON_UNION: Spelling = (search) => `(?s ?rank ?o) text:query ('${search}' 10) }`;
/** Virtuoso asks for quotes around a prefix, and around a word that has a digit. */
const VIRTUOSO: Spelling = (search) => {
  const quoted = search.startsWith('"') ? search : search.replace(/[a-z\d*]+/g, '"$&"');
  return `?s ?p ?o . ?o bif:contains '${quoted}' OPTION (score ?rank) } ${BEST_TEN}`;
};

function searchesOf({ ranked, phrase, prefix, rare }: SearchWords): Record<string, string> {
  const word = (rank: number): string => ranked[Math.min(rank, ranked.length) - 1];
  return {
    'common-word': word(1),
    'tenth-word': word(10),
    'thousandth-word': word(1000),
    'rare-word': rare,
    and: `${word(2)} AND ${word(20)}`,
    or: `${word(3)} OR ${word(30)} OR ${word(300)}`,
    not: `${word(5)} AND NOT ${word(1)}`,
    phrase: `"${phrase}"`,
    prefix: `${prefix}*`,
  };
}

/** Each engine has its own formula for scores, so only the numbers of rows are compared. */
const bestTen = (searches: Record<string, string>, spell: Spelling): Query[] =>
  Object.entries(searches).map(([name, search]) => ({
    name,
    text: `${TEXT_PREFIX}SELECT ?s ?rank ?o { ${spell(search)}`,
    countOnly: true,
  }));

function rareWordQueries(word: string): Query[] {
  const edge = (anchor: string): string => `(${anchor}|[^\\\\p{L}\\\\p{N}])`;
  return [
    queryOf('ASK {}', 'ASK {}'),
    queryOf('text:query', `SELECT ?s ?o { GRAPH ?g { (?s ?rank ?o) text:query "${word}" } }`),
    queryOf('REGEX', `SELECT ?s ?o { GRAPH ?g { ?s ?p ?o FILTER REGEX(?o, "${edge('^')}${word}${edge('$')}", "i") } }`),
  ];
}

/** Loads with and without the index in turn, since the speed of a machine drifts. */
async function indexCost(data: string, { riq }: Engines, options: Options & { loads: number }): Promise<Report> {
  const engines = [riqEngine(options.memory, { textIndex: false }), riq];
  const loads: Load[][] = [[], []];
  for (let round = 0; round < options.loads; round++) {
    for (const [at, engine] of engines.entries())
      loads[at].push((await loadStore(engine, data, { ...options, fresh: true })).load!);
  }
  const [seconds, diskBytes, peakBytes] = (['seconds', 'diskBytes', 'peakBytes'] as const).map((key) =>
    loads.map((each) => median(each.map((load) => load[key] ?? NaN))),
  );
  const row = (label: string, [without, withIndex]: number[], format: (value: number) => string): string[] => [
    label,
    format(without),
    format(withIndex),
    figure((withIndex / without - 1) * 100),
  ];
  const rows = [
    row(`Load, s (median of ${options.loads})`, seconds, figure),
    row('On disk, MB', diskBytes, megabytes),
    row('Peak memory loading, MB', peakBytes, megabytes),
  ];
  return {
    blocks: [table(['', 'Without the text index', 'With it', 'Added, %'], rows)],
    figures: { seconds, diskBytes, peakBytes },
    faults: [],
  };
}

function rareWordReport(word: string, session: Session): Report {
  const [ask, search, regex] = session.outcomes;
  const figures = { word, speedUp: warmMs(regex) / warmMs(search), aboveAskMs: warmMs(search) - warmMs(ask), session };
  return {
    blocks: [
      `The search for the rare word "${word}" is ${figure(figures.speedUp)} times as fast as REGEX, and takes ` +
        `${figure(figures.aboveAskMs)} ms more than ASK {}.`,
      table(
        ['Query', 'Rows', 'ms'],
        session.outcomes.map((outcome) => [outcome.query, whole(rowsOf(outcome)), timeCell(outcome)]),
      ),
    ],
    figures,
    faults: [
      ...failuresOf(session),
      ...differences({ ...session, outcomes: [search] }, { ...session, name: 'REGEX', outcomes: [regex] }),
    ],
  };
}

export async function textSearch(
  workload: Workload,
  engines: Engines,
  given: Options & { loads: number },
): Promise<Report> {
  const options = { ...given, runs: Math.max(given.runs, MIN_RUNS) };
  const { data } = workload;
  const words = await searchWordsOf(data);
  const searches = searchesOf(words);
  const cost = await indexCost(data, engines, options);
  const store = await loadStore(engines.riq, data, { ...options, fresh: false });
  const counts = await countsOf(store);
  const rare = rareWordReport(words.rare, await measure(store, rareWordQueries(words.rare), options));

  const inGraphs = { ...(await measure(store, bestTen(searches, IN_GRAPHS), options)), name: 'riq, GRAPH' };
  const onUnion = { ...(await measure(store, bestTen(searches, ON_UNION), options, UNION)), name: 'riq, union' };
  const indexing = engines.peers.flatMap((peer) => peer.withTextIndex ?? []);
  const { results: peers, notes } = await eachPeer(indexing, data, options, (peer) =>
    measure(peer, bestTen(searches, peer.name.startsWith('virtuoso') ? VIRTUOSO : ON_UNION), options),
  );
  const lacking = engines.peers.filter((peer) => !peer.withTextIndex);
  const leftOut = [
    ...notes,
    ...lacking.map(({ name }) => `${name} is left out: the suite sets up no text index in it`),
  ];
  const topTen = race([inGraphs, onUnion], peers, leftOut);
  return {
    blocks: [
      `${escaped(describeData(workload.name, counts))}.`,
      ...cost.blocks,
      ...rare.blocks,
      `The best ten hits of: ${escaped(Object.values(searches).join('; '))}.`,
      ...topTen.blocks,
    ],
    figures: { counts, cost: cost.figures, rare: rare.figures, searches, ...topTen.figures },
    faults: [...rare.faults, ...topTen.faults],
  };
}
