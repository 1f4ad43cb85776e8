import { isRefuted, sameAnswer } from '../client/answers.js';
import { crowd, readSlowly, referenceFor, type CrowdResult, type Reference, type Sample } from '../client/crowd.js';
import { eachPeer } from '../client/measure.js';
import { Refusal, send } from '../client/request.js';
import { loadStore, withServer, type Store } from '../engines/engine.js';
import type { Server } from '../engines/processes.js';
import { countsOf } from '../engines/riq.js';
import { readQueries, type Query } from '../queries.js';
import { escaped, figure, list, megabytes, progress, table, whole, type Report } from '../report.js';
import { describeData } from '../session-tables.js';
import { sum } from '../statistics.js';
import { isSkipped, type Engines, type Options, type Workload } from '../workload.js';

type ClientOptions = Options & { clients: number; seconds: number; slowQuery?: string; slowSeconds: number };

/** An engine's own answers, by the names of the queries that it could answer. */
interface Contender {
  readonly store: Store;
  readonly references: Map<string, Reference>;
  readonly failures: string[];
}

async function prepare(store: Store, queries: Query[], timeout: number): Promise<Contender> {
  progress(`${store.name}: answering each query once`);
  const contender: Contender = { store, references: new Map(), failures: [] };
  let server: Server | undefined;
  try {
    for (const query of queries) {
      server ??= await store.start();
      try {
        contender.references.set(query.name, await referenceFor(server.url, query, timeout));
      } catch (error) {
        contender.failures.push(`${store.name} failed on ${query.name}: ${(error as Error).message}`);
        if (error instanceof Refusal) continue;
        await server.stop();
        server = undefined;
      }
    }
  } finally {
    await server?.stop();
  }
  return contender;
}

function crowdTable(results: (CrowdResult & { name: string })[]): string {
  const causes = [...new Set(results.flatMap(({ errors }) => Object.keys(errors)))].sort();
  const row = (label: string, cell: (result: CrowdResult) => string): string[] => [label, ...results.map(cell)];
  return table(
    ['', ...results.map(({ name }) => name)],
    [
      row('Queries a second', (result) => figure(result.queriesPerSecond)),
      row('Median, ms', (result) => figure(result.medianMs)),
      row('p99, ms', (result) => figure(result.p99Ms)),
      row('Right answers', (result) => whole(result.right)),
      row('Wrong answers', (result) => whole(sum(Object.values(result.wrong)))),
      row('Errors', (result) => whole(sum(Object.values(result.errors)))),
      ...causes.map((cause) => row(`Errors: ${cause}`, (result) => whole(result.errors[cause] ?? 0))),
      row('Cores used by the clients', (result) => figure(result.clientCores)),
    ],
  );
}

const memoryTable = (rows: { name: string; memory: Sample[] }[]): string =>
  table(
    ['Resident MB after', ...rows[0].memory.map(({ second }) => `${second} s`)],
    rows.map(({ name, memory }) => [name, ...memory.map(({ residentBytes }) => megabytes(residentBytes))]),
  );

export async function clients(workload: Workload, engines: Engines, options: ClientOptions): Promise<Report> {
  const { timeout, slowQuery, slowSeconds } = options;
  const chosen = readQueries(workload.folder).find(({ name }) => name === slowQuery);
  if (slowQuery && !chosen) throw new Error(`There is no query named ${slowQuery}.`);
  const store = await loadStore(engines.riq, workload.data, options);
  const counts = await countsOf(store);
  const names = [engines.riq, ...engines.peers].map(({ name }) => name);
  const wanted = workload.queries.filter((query) => !names.some((name) => isSkipped(name, query, options)));

  const riq = await prepare(
    store,
    chosen && !wanted.some(({ name }) => name === slowQuery) ? [...wanted, chosen] : wanted,
    timeout,
  );
  const { results: peers, notes } = await eachPeer(engines.peers, workload.data, options, (peer) =>
    prepare(peer, wanted, timeout),
  );
  notes.push(...peers.flatMap(({ failures }) => failures));
  const faults = [...riq.failures];
  const mix = wanted.map(({ name }) => name).filter((name) => [riq, ...peers].every((c) => c.references.has(name)));
  if (mix.length === 0) throw new Error(['No query is answered by every engine.', ...faults, ...notes].join('\n'));
  for (const name of mix) {
    const [answer, ...others] = [riq, ...peers].map(({ references }) => references.get(name)!.answer);
    if (isRefuted(answer, others)) faults.push(`riq's answer to ${name} is not that of the peers`);
    else if (!others.every((other) => sameAnswer(other, answer))) notes.push(`A peer differs from riq on ${name}`);
  }

  const results: (CrowdResult & { name: string })[] = [];
  for (const { store, references } of [riq, ...peers]) {
    progress(`${store.name}: ${options.clients} clients for ${options.seconds} s`);
    const own = mix.map((name) => references.get(name)!);
    await withServer(store, [], async (server) => {
      // Only a warm-up: a server that fails here fails again where it is counted.
      for (const { query } of own) await send(server.url, query.text, timeout).catch(() => undefined);
      results.push({ name: store.name, ...(await crowd(server, own, options)) });
    });
  }
  const [{ wrong, errors }] = results;
  for (const [name, count] of Object.entries(wrong)) faults.push(`riq gave ${count} wrong answers to ${name}`);
  for (const [cause, count] of Object.entries(errors)) {
    if (cause !== 'HTTP 503') faults.push(`riq failed ${count} times: ${cause}`);
  }

  const largest = [...riq.references.values()].reduce((a, b) => (b.resultBytes > a.resultBytes ? b : a));
  const large = riq.references.get(slowQuery ?? '') ?? largest;
  progress(`riq: reading ${large.query.name} slowly for ${slowSeconds} s`);
  const slow = await withServer(store, [], (server) => readSlowly(server, large, slowSeconds, timeout));
  if (!slow.right) faults.push(`riq gave the slow reader a wrong answer to ${large.query.name}`);

  return {
    blocks: [
      escaped(
        `${describeData(workload.name, counts)}. ${options.clients} clients for ${options.seconds} s, each picking ` +
          `at random from ${mix.join(', ')}. An answer is right if it is what the engine gave when idle.`,
      ),
      crowdTable(results),
      memoryTable(results),
      escaped(
        `One client reads the ${megabytes(large.resultBytes)} MB of ${large.query.name} at ` +
          `${megabytes(slow.bytesPerSecond)} MB a second, from a server that has just started:`,
      ),
      memoryTable([{ name: 'riq', memory: slow.memory }]),
      list(notes),
    ],
    figures: {
      counts,
      mix,
      results,
      slow: { query: large.query.name, resultBytes: large.resultBytes, ...slow },
      notes,
    },
    faults,
  };
}
