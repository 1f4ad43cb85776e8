import { differences, failuresOf, measure, rowsOf, warmMs } from '../client/measure.js';
import { escaped, figure, table, whole, type Report } from '../report.js';
import { costTable, timeCell } from '../session-tables.js';
import { loadTwoSizes, type SizeOptions } from '../two-sizes.js';
import type { Engines, Workload } from '../workload.js';

type ScaleOptions = SizeOptions & { cache: string };

export async function scale(workload: Workload, { riq }: Engines, options: ScaleOptions): Promise<Report> {
  const { stores, counts, description } = await loadTwoSizes(workload, riq, options);
  const queries = workload.queries.map((query) => ({ ...query, countOnly: true }));
  const flags = ['--cache', options.cache];
  const usual = { ...(await measure(stores.usual, queries, options, flags)), name: 'Usual' };
  const large = { ...(await measure(stores.large, queries, options, flags)), name: 'Large' };
  const unfiltered = {
    ...(await measure(stores.large, queries, { ...options, runs: 1 }, [...flags, '--no-filter'])),
    name: 'Large with --no-filter',
  };

  const microseconds = {
    usual: (usual.load.seconds * 1e6) / counts.usual.quads,
    large: (large.load.seconds * 1e6) / counts.large.quads,
  };
  const loadRatio = microseconds.large / microseconds.usual;
  return {
    blocks: [
      escaped(
        `${description} Both are indexed with --memory ${options.memory} and served with --cache ${options.cache}.`,
      ),
      costTable([
        { session: usual, quads: counts.usual.quads },
        { session: large, quads: counts.large.quads },
      ]),
      `A quad loads in ${figure(microseconds.usual)} µs at the usual size and in ${figure(microseconds.large)} µs at ` +
        `the large one, a ratio of ${figure(loadRatio)}.`,
      table(
        [
          'Query',
          'Usual, rows',
          'Large, rows',
          'No filter, rows',
          'Usual, ms',
          'Large, ms',
          'No filter, ms',
          'Large / usual',
        ],
        queries.map(({ name }, index) => {
          const outcomes = [usual, large, unfiltered].map((session) => session.outcomes[index]);
          const growth = figure(warmMs(outcomes[1]) / warmMs(outcomes[0]));
          return [name, ...outcomes.map((outcome) => whole(rowsOf(outcome))), ...outcomes.map(timeCell), growth];
        }),
      ),
    ],
    figures: { counts, microsecondsPerQuad: microseconds, loadRatio, usual, large, unfiltered },
    faults: [...[usual, large, unfiltered].flatMap(failuresOf), ...differences(large, unfiltered)],
  };
}
