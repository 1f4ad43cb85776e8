// Ranks riq against the best peer for each query.
import { differ, differences, failuresOf, refutations, rowsOf, warmMs, type Session } from './client/measure.js';
import { BASELINE_PEERS } from './engines/peers.js';
import { figure, list, table, whole, type Report } from './report.js';
import { timeCell } from './session-tables.js';
import { geometricMean } from './statistics.js';

interface Standing {
  readonly bestPeerMs: number;
  readonly ratio: number;
}

interface Ranking {
  readonly ranking: (Standing & { readonly query: string })[];
  readonly geometricMeans: Standing;
}

const LEGEND =
  'Times are warm medians in milliseconds, and a ratio above 1 means that riq is faster. † marks an answer that ' +
  "differs from riq's; its time still counts for the best peer. Means are over the queries that were answered.";

function rank(riq: Session, peers: Session[]): Ranking {
  const ranking = riq.outcomes.map((outcome, index) => {
    const times = peers.map(({ outcomes }) => warmMs(outcomes[index])).filter(Number.isFinite);
    const bestPeerMs = times.length > 0 ? Math.min(...times) : NaN;
    return { query: outcome.query, bestPeerMs, ratio: bestPeerMs / warmMs(outcome) };
  });
  const mean = (key: keyof Standing): number => geometricMean(ranking.map((entry) => entry[key]));
  return { ranking, geometricMeans: { bestPeerMs: mean('bestPeerMs'), ratio: mean('ratio') } };
}

function meanCell({ outcomes }: Session): string {
  const times = outcomes.map(warmMs).filter(Number.isFinite);
  return figure(geometricMean(times)) + (times.length < outcomes.length ? ` (${times.length} queries)` : '');
}

/** `own` holds a session for each way in which riq was run. The answers of all others are compared with the first's. */
export function race(own: Session[], peers: Session[], leftOut: string[]): Report {
  const [riq] = own;
  const sessions = [...own, ...peers];
  const baseline = peers.filter(({ name }) => BASELINE_PEERS.includes(name));
  const rankings = own.map((session) => rank(session, peers));
  const baselineRankings = own.map((session) => rank(session, baseline));

  const standingCells = (pick: (ranking: Ranking) => Standing): string[] =>
    [pick(rankings[0]).bestPeerMs, ...rankings.map((ranking) => pick(ranking).ratio)].map(figure);
  const ratioHeads = own.map(({ name }) => (own.length > 1 ? `Ratio (${name})` : 'Ratio'));
  const times = table(
    ['Query', 'Rows', ...sessions.map(({ name }) => name), 'Best peer', ...ratioHeads],
    [
      ...riq.outcomes.map((outcome, index) => [
        outcome.query,
        whole(rowsOf(outcome)),
        ...sessions.map(({ outcomes }) => (differ(outcome, outcomes[index]) ? '† ' : '') + timeCell(outcomes[index])),
        ...standingCells(({ ranking }) => ranking[index]),
      ]),
      ['Geometric mean', '', ...sessions.map(meanCell), ...standingCells(({ geometricMeans }) => geometricMeans)],
    ],
  );

  const bestOf = [baseline, peers.length > baseline.length ? peers : []].filter((field) => field.length > 1);
  const ratios = table(
    ['Ratio against', ...own.map(({ name }) => name)],
    [...peers.map((peer) => [peer]), ...bestOf].map((field) => [
      (field.length > 1 ? 'The best of ' : '') + field.map(({ name }) => name).join(', '),
      ...own.map((session) => figure(rank(session, field).geometricMeans.ratio)),
    ]),
  );

  const notes = [...leftOut, ...peers.flatMap((peer) => [...failuresOf(peer), ...differences(riq, peer)])];
  const unchecked = rankings[0].ranking.filter(({ bestPeerMs }) => Number.isNaN(bestPeerMs)).map(({ query }) => query);
  if (unchecked.length > 0) notes.push(`No peer's answer checks riq's on ${unchecked.join(', ')}`);
  const [first, ...others] = own.map(({ name }, at) => ({ name, ...rankings[at], baseline: baselineRankings[at] }));
  return {
    blocks: [LEGEND, times, peers.length > 0 ? ratios : '', list(notes)],
    figures: { sessions, ...first, others, notes },
    faults: [
      ...own.flatMap(failuresOf),
      ...own.flatMap((session) => differences(riq, session)),
      ...refutations(riq, peers),
    ],
  };
}
