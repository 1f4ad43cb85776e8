import { parse } from 'node:path';
import { differences, failuresOf, measure, rowsOf, warmMs } from '../client/measure.js';
import { generatedFile } from '../data/data-files.js';
import { loadStore } from '../engines/engine.js';
import { countsOf } from '../engines/riq.js';
import { escaped, figure, table, whole, type Report } from '../report.js';
import { costTable, describeData, timeCell } from '../session-tables.js';
import type { Engines, Options, Workload } from '../workload.js';

const FACTOR = 10;

type ScaleOptions = Options & { large?: string; cache: string };

function largeFile({ shape }: Workload, { large, work, scale, seed }: ScaleOptions): string | Promise<string> {
  if (large) return large;
  if (!shape) throw new Error('With --data, name the larger file with --large.');
  return generatedFile(work, shape, scale * FACTOR, seed);
}

export async function scale(workload: Workload, { riq }: Engines, options: ScaleOptions): Promise<Report> {
  const largeData = await largeFile(workload, options);
  const usualStore = await loadStore(riq, workload.data, options);
  const largeStore = await loadStore(riq, largeData, options);
  const counts = { usual: await countsOf(usualStore), large: await countsOf(largeStore) };

  const queries = workload.queries.map((query) => ({ ...query, countOnly: true }));
  const flags = ['--cache', options.cache];
  const usual = { ...(await measure(usualStore, queries, options, flags)), name: 'Usual' };
  const large = { ...(await measure(largeStore, queries, options, flags)), name: 'Large' };
  const unfiltered = {
    ...(await measure(largeStore, queries, { ...options, runs: 1 }, [...flags, '--no-filter'])),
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
        `Usual is ${describeData(workload.name, counts.usual)}. ` +
          `Large is ${describeData(parse(largeData).name, counts.large)}. ` +
          `Both are indexed with --memory ${options.memory} and served with --cache ${options.cache}.`,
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
