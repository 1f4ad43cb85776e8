import { differences, failuresOf, measure } from '../client/measure.js';
import { exchange, send } from '../client/request.js';
import { loadStore, withServer } from '../engines/engine.js';
import { countsOf, faultsOf, UNION, writableCopy } from '../engines/riq.js';
import { inOrder } from '../queries.js';
import { Random } from '../random.js';
import { escaped, figure, progress, table, whole, type Report } from '../report.js';
import { describeData, slowdown } from '../session-tables.js';
import { median, percentile, sum } from '../statistics.js';
import type { Engines, Options, Workload } from '../workload.js';

type UpdateOptions = Options & { updates: number; replacements: number };

/** Requests of one kind from one client, each sent when the one before is on the disk. */
interface Writes {
  readonly name: string;
  readonly requests: number;
  readonly perSecond: number;
  readonly medianMs: number;
  readonly p99Ms: number;
  readonly slowestMs: number;
}

const N_TRIPLES = 'application/n-triples';

async function timed(name: string, requests: number, write: (index: number) => Promise<number>): Promise<Writes> {
  progress(`riq: ${name.toLowerCase()}, ${whole(requests)} times`);
  const times: number[] = [];
  while (times.length < requests) times.push(await write(times.length));
  const perSecond = (requests * 1000) / sum(times);
  const [p99Ms, slowestMs] = [percentile(times, 99), percentile(times, 100)];
  return { name, requests, perSecond, medianMs: median(times), p99Ms, slowestMs };
}

async function namedGraphs(url: string, timeout: number): Promise<string[]> {
  const chunks: Buffer[] = [];
  await send(url, 'SELECT ?g { GRAPH ?g {} FILTER isIRI(?g) } ORDER BY ?g', timeout, (chunk) => chunks.push(chunk));
  const { results } = JSON.parse(Buffer.concat(chunks).toString()) as {
    results: { bindings: { g: { value: string } }[] };
  };
  if (results.bindings.length === 0) throw new Error('The updates suite needs data with named graphs.');
  return results.bindings.map(({ g }) => g.value);
}

/** Every write is undone or changes nothing in the end, so that the queries must give the answers that they gave before. */
async function write(url: string, options: UpdateOptions): Promise<Writes[]> {
  const { timeout } = options;
  const random = new Random(options.seed);
  const graphs = await namedGraphs(url, timeout);
  const targets = Array.from({ length: options.updates }, () => random.pick(graphs));
  const update = (verb: string, index: number): Promise<number> => {
    const body = `${verb} DATA { GRAPH <${targets[index]}> { <urn:riq-bench:${index}> <urn:riq-bench:note> "${index}" } }`;
    return exchange(url, { method: 'POST', headers: { 'content-type': 'application/sparql-update' }, body }, timeout);
  };

  let unreplaced: string[] = [];
  async function replace(): Promise<number> {
    if (unreplaced.length === 0) unreplaced = [...graphs];
    const [graph] = unreplaced.splice(random.below(unreplaced.length), 1);
    const graphUrl = new URL(`/store?graph=${encodeURIComponent(graph)}`, url).href;
    const chunks: Buffer[] = [];
    await exchange(graphUrl, { method: 'GET', headers: { accept: N_TRIPLES } }, timeout, (chunk) => chunks.push(chunk));
    const body = Buffer.concat(chunks);
    return exchange(graphUrl, { method: 'PUT', headers: { 'content-type': N_TRIPLES }, body }, timeout);
  }
  return [
    await timed('Insert a triple', options.updates, (index) => update('INSERT', index)),
    await timed('Delete a triple', options.updates, (index) => update('DELETE', index)),
    await timed('Replace a graph', options.replacements, replace),
  ];
}

export async function updates(
  workload: Workload,
  { riq }: Engines,
  options: UpdateOptions,
  flags: string[] = [],
): Promise<Report> {
  const store = writableCopy(await loadStore(riq, workload.data, options));

  const countsBefore = await countsOf(store);
  const before = { ...(await measure(store, workload.queries, options, flags)), name: 'Before' };
  const writes = await withServer(store, [...flags, '--allow-updates'], ({ url }) => write(url, options));
  const after = { ...(await measure(store, workload.queries, options, flags)), name: 'After' };
  const countsAfter = await countsOf(store);

  const changes = differences(before, after);
  for (const what of ['quads', 'graphs'] as const) {
    if (countsAfter[what] !== countsBefore[what])
      changes.push(`After the writes, the store has ${countsAfter[what]} ${what}, not ${countsBefore[what]}`);
  }
  const { ratio, table: times } = slowdown(before, after);
  return {
    blocks: [
      `${escaped(describeData(workload.name, countsBefore))}.`,
      table(
        ['One client', 'Requests', 'A second', 'Median, ms', 'p99, ms', 'Slowest, ms'],
        writes.map(({ name, requests, perSecond, medianMs, p99Ms, slowestMs }) => [
          name,
          whole(requests),
          ...[perSecond, medianMs, p99Ms, slowestMs].map(figure),
        ]),
      ),
      `Afterwards, with no manual compaction, the queries take ${figure(ratio)} times as long, and the store is ` +
        `${figure(countsAfter.bytes / countsBefore.bytes)} times as large. The answers ${changes.length > 0 ? 'differ' : 'agree'}.`,
      times,
    ],
    figures: { writes, before, after, ratio, countsBefore, countsAfter },
    faults: [...failuresOf(before), ...failuresOf(after), ...changes, ...(await faultsOf(store))],
  };
}

/** The same with queries on the union of all graphs. */
export const wholeUpdates = (workload: Workload, engines: Engines, options: UpdateOptions): Promise<Report> =>
  updates({ ...workload, queries: workload.queries.map(inOrder) }, engines, options, UNION);
