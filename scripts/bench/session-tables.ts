import { firstMs, rowsOf, warmMs, type Outcome, type Session } from './client/measure.js';
import type { Counts } from './engines/riq.js';
import { figure, megabytes, table, whole } from './report.js';
import { geometricMean } from './statistics.js';

export const describeData = (name: string, { quads, graphs }: Counts): string =>
  `${name}: ${whole(quads)} quads in ${whole(graphs)} named graphs`;

export const timeCell = (outcome: Outcome): string =>
  outcome.status === 'answered' ? figure(outcome.warmMs) : outcome.status;

/** What loading and serving cost, with a column for each session. Rates are by the distinct quads. */
export function costTable(columns: { session: Session; quads: number }[]): string {
  const rows: Record<string, (session: Session, quads: number) => string> = {
    'Load, s': ({ load }) => figure(load.seconds) + (load.reused ? ' (earlier run)' : ''),
    'Load, quads a second': ({ load }, quads) => whole(quads / load.seconds),
    'Bytes a quad on disk': ({ load }, quads) => (load.diskBytes ? figure(load.diskBytes / quads) : 'in memory'),
    'Peak memory loading, MB': ({ load }) => megabytes(load.peakBytes),
    'Peak memory serving, MB': ({ peakBytes }) => megabytes(peakBytes),
    'Start, s': ({ startSeconds }) => figure(startSeconds),
    [`First query after the start (${columns[0].session.outcomes[0].query}), ms`]: ({ outcomes }) =>
      figure(firstMs(outcomes[0])),
    "Each query's first run, geometric mean, ms": ({ outcomes }) => figure(geometricMean(outcomes.map(firstMs))),
  };
  return table(
    ['', ...columns.map(({ session }) => session.name)],
    Object.entries(rows).map(([label, cell]) => [label, ...columns.map(({ session, quads }) => cell(session, quads))]),
  );
}

/** How many times as long `changed` takes as `base`: the geometric mean, and a table that shows `others` too. */
export function slowdown(base: Session, changed: Session, others: Session[] = []): { ratio: number; table: string } {
  const sessions = [base, changed, ...others];
  const ratios = base.outcomes.map((outcome, index) => warmMs(changed.outcomes[index]) / warmMs(outcome));
  const ratio = geometricMean(ratios);
  const means = sessions.map(({ outcomes }) => geometricMean(outcomes.map(warmMs)));
  const rows = changed.outcomes.map((outcome, index) => [
    outcome.query,
    whole(rowsOf(outcome)),
    ...sessions.map(({ outcomes }) => timeCell(outcomes[index])),
    figure(ratios[index]),
  ]);
  const head = ['Query', 'Rows', ...sessions.map(({ name }) => `${name}, ms`), `${changed.name} / ${base.name}`];
  return { ratio, table: table(head, [...rows, ['Geometric mean', '', ...[...means, ratio].map(figure)]]) };
}
