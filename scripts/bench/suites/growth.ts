// Queries on the union of all graphs at two sizes, and at the larger one again with little memory.
import { differences, failuresOf, measure } from '../client/measure.js';
import { UNION } from '../engines/riq.js';
import { inOrder } from '../queries.js';
import { escaped, figure, megabytes, type Report } from '../report.js';
import { costTable, slowdown } from '../session-tables.js';
import { loadTwoSizes, type SizeOptions } from '../two-sizes.js';
import type { Engines, Workload } from '../workload.js';

type GrowthOptions = SizeOptions & { cache: string; smallCache: string; queryMemory: string };

export async function growth(workload: Workload, { riq }: Engines, options: GrowthOptions): Promise<Report> {
  const { stores, counts, description } = await loadTwoSizes(workload, riq, options);
  const queries = workload.queries.map(inOrder);
  const ample = ['--cache', options.cache];
  const scarce = ['--cache', options.smallCache, '--query-memory', options.queryMemory];
  const usual = { ...(await measure(stores.usual, queries, options, [...UNION, ...ample])), name: 'Usual' };
  const large = { ...(await measure(stores.large, queries, options, [...UNION, ...ample])), name: 'Large' };
  const confined = {
    ...(await measure(stores.large, queries, { ...options, runs: 0 }, [...UNION, ...scarce])),
    name: 'Little memory',
  };

  const { ratio, table } = slowdown(usual, large, [confined]);
  const changes = differences(large, confined);
  const answered = confined.outcomes.filter(({ status }) => status === 'answered').length;
  return {
    blocks: [
      escaped(`${description} Both are served as a union, with ${ample.join(' ')}.`),
      costTable([
        { session: usual, quads: counts.usual.quads },
        { session: large, quads: counts.large.quads },
      ]),
      `The geometric mean grows ${figure(ratio)} times, for ${figure(counts.large.quads / counts.usual.quads)} times the quads.`,
      escaped(
        `Little memory is one run of each query on the large store with ${scarce.join(' ')}. It answers ${answered} of ` +
          `${queries.length}, in at most ${megabytes(confined.peakBytes)} MB of resident memory. The answers and their ` +
          `order ${changes.length > 0 ? 'differ' : 'agree'}.`,
      ),
      table,
    ],
    figures: { counts, ratio, usual, large, confined },
    faults: [...[usual, large, confined].flatMap(failuresOf), ...changes],
  };
}
