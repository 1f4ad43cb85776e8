import { join } from 'node:path';
import {
  differ,
  differences,
  eachPeer,
  failuresOf,
  measure,
  refutations,
  rowsOf,
  warmMs,
  type Session,
} from '../client/measure.js';
import { oneGraphFile } from '../data/data-files.js';
import { folderFor, loadStore } from '../engines/engine.js';
import { countsOf } from '../engines/riq.js';
import { withoutGraphClauses } from '../queries.js';
import { escaped, figure, list, table, whole, type Report } from '../report.js';
import { costTable, describeData, timeCell } from '../session-tables.js';
import { geometricMean } from '../statistics.js';
import type { Engines, Options, Workload } from '../workload.js';

const LEGEND =
  'Times are warm medians in milliseconds, and a ratio above 1 means that riq is faster. † marks an answer that ' +
  "differs from riq's; its time still counts for the best peer. Means are over the queries that were answered.";

function meanCell({ outcomes }: Session): string {
  const times = outcomes.map(warmMs).filter(Number.isFinite);
  return figure(geometricMean(times)) + (times.length < outcomes.length ? ` (${times.length} queries)` : '');
}

export async function compare(workload: Workload, engines: Engines, options: Options): Promise<Report> {
  const { data, queries } = workload;
  const store = await loadStore(engines.riq, data, options);
  const counts = await countsOf(store);
  const riq = await measure(store, queries, options);
  const { results: peers, notes } = await eachPeer(engines.peers, data, options, (p) => measure(p, queries, options));
  const sessions = [riq, ...peers];

  const ranking = riq.outcomes.map((outcome, index) => {
    const times = peers.map(({ outcomes }) => warmMs(outcomes[index])).filter(Number.isFinite);
    const bestPeerMs = times.length > 0 ? Math.min(...times) : NaN;
    return { query: outcome.query, bestPeerMs, ratio: bestPeerMs / warmMs(outcome) };
  });
  const bestPeerMs = geometricMean(ranking.map((entry) => entry.bestPeerMs));
  const ratio = geometricMean(ranking.map((entry) => entry.ratio));
  const ratioOf = ({ outcomes }: Session): number =>
    geometricMean(outcomes.map((outcome, index) => warmMs(outcome) / warmMs(riq.outcomes[index])));

  const times = table(
    ['Query', 'Rows', ...sessions.map(({ name }) => name), 'Best peer', 'Ratio'],
    [
      ...riq.outcomes.map((outcome, index) => [
        outcome.query,
        whole(rowsOf(outcome)),
        ...sessions.map(({ outcomes }) => (differ(outcome, outcomes[index]) ? '† ' : '') + timeCell(outcomes[index])),
        figure(ranking[index].bestPeerMs),
        figure(ranking[index].ratio),
      ]),
      ['Geometric mean', '', ...sessions.map(meanCell), figure(bestPeerMs), figure(ratio)],
      ['Ratio to riq', '', ...sessions.map((session) => figure(ratioOf(session))), figure(ratio), ''],
    ],
  );
  notes.push(...peers.flatMap((peer) => [...failuresOf(peer), ...differences(riq, peer)]));
  const unchecked = ranking.filter((entry) => Number.isNaN(entry.bestPeerMs)).map(({ query }) => query);
  if (unchecked.length > 0) notes.push(`No peer's answer checks riq's on ${unchecked.join(', ')}`);
  return {
    blocks: [
      `${escaped(describeData(workload.name, counts))}.`,
      costTable(sessions.map((session) => ({ session, quads: counts.quads }))),
      LEGEND,
      times,
      list(notes),
    ],
    figures: { counts, sessions, ranking, geometricMeans: { bestPeerMs, ratio }, notes },
    faults: [...failuresOf(riq), ...refutations(riq, peers)],
  };
}

export async function oneGraph(
  workload: Workload,
  engines: Engines,
  options: Options & { triples?: string },
): Promise<Report> {
  const queries = workload.queries.flatMap((query) => withoutGraphClauses(query) ?? []);
  if (queries.length === 0) throw new Error('Every query depends on the names of graphs.');
  const path = join(folderFor(workload.data, options.work), 'one-graph.nq');
  const data = options.triples ?? (await oneGraphFile(workload.data, path));
  const report = await compare({ ...workload, name: `${workload.name} as one graph`, data, queries }, engines, options);
  const left = workload.queries.filter((query) => !withoutGraphClauses(query)).map(({ name }) => name);
  if (left.length > 0) report.blocks.push(escaped(`Left out since they need the graphs' names: ${left.join(', ')}.`));
  return report;
}
