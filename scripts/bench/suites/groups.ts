// Look-ups in a store of many small groups, as many as a far larger dataset has, beside the default.
import { differences, failuresOf, measure, type Session } from '../client/measure.js';
import { loadStore, type Engine } from '../engines/engine.js';
import { countsOf, riqEngine, type Counts } from '../engines/riq.js';
import { escaped, figure, whole, type Report } from '../report.js';
import { costTable, describeData, slowdown } from '../session-tables.js';
import type { Engines, Options, Workload } from '../workload.js';

/** A time of about a millisecond needs more runs than most for a steady median. */
const MIN_RUNS = 101;

export async function groups(
  workload: Workload,
  { riq }: Engines,
  options: Options & { groupSize: number },
): Promise<Report> {
  const runs = Math.max(options.runs, MIN_RUNS);
  async function run(name: string, engine: Engine): Promise<Counts & { session: Session }> {
    const store = await loadStore(engine, workload.data, options);
    const session = { ...(await measure(store, workload.queries, { ...options, runs })), name };
    return { ...(await countsOf(store)), session };
  }
  const usual = await run('Default', riq);
  const small = await run('Small groups', riqEngine(options.memory, { groupSize: options.groupSize }));

  const { ratio, table } = slowdown(usual.session, small.session);
  return {
    blocks: [
      `${escaped(describeData(workload.name, usual))}. They make ${whole(usual.groups)} groups by default, and ` +
        `${whole(small.groups)} with --group-size ${options.groupSize}.`,
      costTable([usual, small]),
      `With small groups the queries take ${figure(ratio)} times as long.`,
      table,
    ],
    figures: { usual, small, ratio },
    faults: [...failuresOf(usual.session), ...failuresOf(small.session), ...differences(usual.session, small.session)],
  };
}
