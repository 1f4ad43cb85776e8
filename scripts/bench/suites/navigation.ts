import { differences, eachPeer, failuresOf, measure, refutations, warmMs } from '../client/measure.js';
import { send } from '../client/request.js';
import { loadStore, withServer } from '../engines/engine.js';
import { countsOf, UNION } from '../engines/riq.js';
import { queryOf, type Query } from '../queries.js';
import { Random } from '../random.js';
import { escaped, figure, list, progress, table, whole, type Report } from '../report.js';
import { describeData, timeCell } from '../session-tables.js';
import { geometricMean, median } from '../statistics.js';
import { triplesOf, type Engines, type Options, type Workload } from '../workload.js';

interface NavigationOptions extends Options {
  readonly predicate?: string;
  readonly start?: string;
  readonly pairs: number;
  readonly triples?: string;
}

/** What links the pages of the generated crawl to each other. */
const FOLLOWS = 'http://schema.org/follows';
/** As many as a quick query gets. */
const WARM_UP_ROUNDS = 10;

interface Pair {
  readonly end: string;
  readonly hops: number;
  readonly connectMs: number;
}

async function answerTo<Answer>(url: string, query: string, timeout: number): Promise<Answer> {
  const chunks: Buffer[] = [];
  await send(url, query, timeout, (chunk) => chunks.push(chunk));
  return JSON.parse(Buffer.concat(chunks).toString()) as Answer;
}

async function irisOf(url: string, pattern: string, modifiers: string, timeout: number): Promise<string[]> {
  const query = `SELECT ?x { ${pattern} FILTER isIRI(?x) } ${modifiers}`;
  const { results } = await answerTo<{ results: { bindings: { x: { value: string } }[] } }>(url, query, timeout);
  return results.bindings.map(({ x }) => x.value);
}

/** Each goes to a node that is drawn from all that the start reaches. */
async function timePairs(url: string, start: string, predicate: string, options: NavigationOptions): Promise<Pair[]> {
  const { timeout } = options;
  const reached = await irisOf(url, `<${start}> <${predicate}>+ ?x FILTER (?x != <${start}>)`, 'ORDER BY ?x', timeout);
  if (reached.length === 0) throw new Error(`Nothing can be reached from ${start} along ${predicate}.`);
  const random = new Random(options.seed);
  const ends = random.several(options.pairs, () => random.pick(reached));
  const urlOf = (to: string): string =>
    `${new URL('/connect', url).href}?${new URLSearchParams({ from: start, to, predicate }).toString()}`;
  for (let round = 0; round < WARM_UP_ROUNDS; round++) for (const end of ends) await send(urlOf(end), '', timeout);
  const pairs: Pair[] = [];
  for (const end of ends) {
    const { paths } = await answerTo<{ paths: { hops: unknown[] }[] }>(urlOf(end), '', timeout);
    const times: number[] = [];
    while (times.length < options.runs) times.push(await send(urlOf(end), '', timeout));
    pairs.push({ end, hops: paths.at(0)?.hops.length ?? NaN, connectMs: median(times) });
    progress(`riq: connect to ${end} ${figure(median(times))} ms`);
  }
  return pairs;
}

/** They count, so that no engine's time is that of writing its rows. */
function reachability(start: string, predicate: string, end: string): Query[] {
  return [
    queryOf('reachable', `SELECT (COUNT(DISTINCT ?x) AS ?n) { <${start}> <${predicate}>+ ?x }`),
    queryOf('reaching', `SELECT (COUNT(DISTINCT ?x) AS ?n) { ?x <${predicate}>+ <${start}> }`),
    queryOf('connected', `ASK { <${start}> <${predicate}>+ <${end}> }`),
  ];
}

export async function navigation(workload: Workload, engines: Engines, options: NavigationOptions): Promise<Report> {
  const predicate = options.predicate ?? (workload.shape === 'crawl' ? FOLLOWS : undefined);
  if (!predicate)
    throw new Error('For other data than the generated crawl, name the links to follow with --predicate.');
  const store = await loadStore(engines.riq, workload.data, options);
  const counts = await countsOf(store);
  const { start, pairs } = await withServer(store, UNION, async ({ url }) => {
    const busiest = 'GROUP BY ?x ORDER BY DESC(COUNT(*)) ?x LIMIT 1';
    const from = options.start ?? (await irisOf(url, `?x <${predicate}> ?y`, busiest, options.timeout)).at(0);
    if (!from) throw new Error(`No triple has the predicate ${predicate}.`);
    return { start: from, pairs: await timePairs(url, from, predicate, options) };
  });

  const queries = reachability(start, predicate, pairs[0].end);
  const riq = await measure(store, queries, options, UNION);
  // Not every peer can follow a path across named graphs, so they get the triples as one graph.
  const triples = engines.peers.length > 0 ? await triplesOf(workload, options) : '';
  const { results: peers, notes } = await eachPeer(engines.peers, triples, options, (p) =>
    measure(p, queries, options),
  );
  notes.push(...peers.flatMap((peer) => [...failuresOf(peer), ...differences(riq, peer)]));

  const reachableMs = warmMs(riq.outcomes[0]);
  const ratios = pairs.map(({ connectMs }) => reachableMs / connectMs);
  const speedUp = { least: Math.min(...ratios), geometricMean: geometricMean(ratios) };
  const sessions = [riq, ...peers];
  return {
    blocks: [
      `${escaped(describeData(workload.name, counts))}. Paths start at ${escaped(start)} and follow ${escaped(predicate)}.`,
      `Counting all that the start reaches takes riq ${figure(reachableMs)} ms. A shortest connection is ` +
        `${figure(speedUp.geometricMean)} times faster in the geometric mean, and at least ${figure(speedUp.least)} times.`,
      table(
        ['Connection to', 'Hops', 'ms', 'Times faster'],
        pairs.map(({ end, hops, connectMs }, at) => [end, whole(hops), figure(connectMs), figure(ratios[at])]),
      ),
      'Property paths, as warm medians in milliseconds. riq follows them across its named graphs, and the peers in one graph.',
      table(
        ['Query', ...sessions.map(({ name }) => name)],
        queries.map(({ name }, at) => [name, ...sessions.map(({ outcomes }) => timeCell(outcomes[at]))]),
      ),
      list(notes),
    ],
    figures: { counts, start, predicate, pairs, reachableMs, speedUp, sessions, notes },
    faults: [
      ...pairs.filter(({ hops }) => Number.isNaN(hops)).map(({ end }) => `riq found no connection to ${end}`),
      ...failuresOf(riq),
      ...refutations(riq, peers),
    ],
  };
}
