// The time that a small addition takes in a store of the usual size and in a larger one.
import { readFileSync, rmSync } from 'node:fs';
import { exchange } from '../client/request.js';
import { additionFile } from '../data/data-files.js';
import { withServer, type Store } from '../engines/engine.js';
import { addTo, countsOf, UNION, writableCopy } from '../engines/riq.js';
import { escaped, figure, progress, table, whole, type Report } from '../report.js';
import { median } from '../statistics.js';
import { loadTwoSizes, SIZES, type BySize, type SizeOptions } from '../two-sizes.js';
import type { Engines, Workload } from '../workload.js';

type AdditionOptions = SizeOptions & { quads: number };

/** The stores take turns, so that a change in the machine's load reaches both. */
async function inTurns(
  files: string[],
  add: (size: keyof BySize<unknown>, file: string) => Promise<number>,
): Promise<BySize<number[]>> {
  const times: BySize<number[]> = { usual: [], large: [] };
  for (const file of files) for (const size of SIZES) times[size].push(await add(size, file));
  return times;
}

function posted(stores: BySize<Store>, files: string[], timeout: number): Promise<BySize<number[]>> {
  const flags = [...UNION, '--allow-updates'];
  const request = { method: 'POST', headers: { 'content-type': 'application/n-quads' } };
  return withServer(stores.usual, flags, (usual) =>
    withServer(stores.large, flags, (large) =>
      inTurns(files, (size, file) => {
        const { href } = new URL('/store', { usual, large }[size].url);
        return exchange(href, { ...request, body: readFileSync(file) }, timeout);
      }),
    ),
  );
}

export async function additions(workload: Workload, { riq }: Engines, options: AdditionOptions): Promise<Report> {
  const { stores, counts, description } = await loadTwoSizes(workload, riq, options);
  const each = options.runs + 1;
  const files: string[] = [];
  while (files.length < 2 * each) files.push(await additionFile(options.work, files.length, options));

  const copies = { usual: writableCopy(stores.usual, 'usual'), large: writableCopy(stores.large, 'large') };
  try {
    progress(`riq: adding ${whole(options.quads)} quads, ${files.length} times to each store`);
    const times = {
      'riq index': await inTurns(files.slice(0, each), (size, file) => addTo(copies[size], file)),
      'POST /store': await posted(copies, files.slice(each), options.timeout),
    };
    const ways = Object.entries(times).map(([name, bySize]) => {
      const [usualMs, largeMs] = SIZES.map((size) => median(bySize[size].slice(1)));
      return { name, times: bySize, usualMs, largeMs, ratio: largeMs / usualMs };
    });
    const faults: string[] = [];
    const expected = files.length * options.quads;
    for (const size of SIZES) {
      const added = (await countsOf(copies[size])).quads - counts[size].quads;
      if (added !== expected) faults.push(`The ${size} store gained ${added} quads, not ${expected}`);
    }
    return {
      blocks: [
        escaped(
          `${description} Each addition is ${whole(options.quads)} quads in new graphs, and a time is the median of ` +
            `${options.runs} after the first.`,
        ),
        table(
          ['Added by', 'Usual, first, ms', 'Large, first, ms', 'Usual, ms', 'Large, ms', 'Ratio'],
          ways.map(({ name, times: { usual, large }, usualMs, largeMs, ratio }) => [
            name,
            ...[usual[0], large[0], usualMs, largeMs, ratio].map(figure),
          ]),
        ),
      ],
      figures: { counts, ways },
      faults,
    };
  } finally {
    for (const size of SIZES) rmSync(copies[size].folder, { recursive: true, force: true });
  }
}
