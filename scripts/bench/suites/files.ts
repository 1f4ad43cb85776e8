// The time to load the same quads as N-Quads, as many TriG files and as one TriG file.
import { mkdirSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { trigFolder } from '../data/trig-files.js';
import { filesBelow, folderFor } from '../engines/engine.js';
import { countsOf, indexInto } from '../engines/riq.js';
import { figure, megabytes, progress, table, whole, type Report } from '../report.js';
import { median, sum } from '../statistics.js';
import type { Engines, Options, Workload } from '../workload.js';

type FileOptions = Options & { files: number; loads: number };

export async function files({ data }: Workload, _: Engines, options: FileOptions): Promise<Report> {
  const home = folderFor(data, options.work);
  const inputs = [{ name: 'N-Quads', path: data, paths: [data] }];
  for (const count of new Set([options.files, 1])) {
    const path = await trigFolder(data, join(home, `trig-${count}`), count);
    inputs.push({ name: 'TriG', path, paths: filesBelow(path) });
  }
  const loads = inputs.map(({ name, paths }) => ({
    ...{ name, files: paths.length, bytes: sum(paths.map((path) => statSync(path).size)) },
    ...{ seconds: [] as number[], quads: 0, graphs: 0 },
  }));
  const folder = join(home, 'files-store');
  // The inputs take turns, so that a slow spell of the machine falls on all of them.
  for (let round = 0; round < options.loads; round++) {
    for (const [index, { path }] of inputs.entries()) {
      progress(`riq: loading ${path}`);
      rmSync(folder, { recursive: true, force: true });
      mkdirSync(folder);
      loads[index].seconds.push((await indexInto(folder, path, options.memory)).seconds);
      const { quads, graphs } = await countsOf({ folder });
      Object.assign(loads[index], { quads, graphs });
    }
  }
  rmSync(folder, { recursive: true });

  const [nquads] = loads;
  const rows = loads.map((load) => ({ ...load, ratio: median(load.seconds) / median(nquads.seconds) }));
  return {
    blocks: [
      `Each time is the median of ${options.loads} runs of riq index into a new store.`,
      table(
        ['Syntax', 'Files', 'MB', 'Quads', 'Seconds', 'Times N-Quads'],
        rows.map(({ name, files, bytes, quads, seconds, ratio }) => [
          ...[name, whole(files), megabytes(bytes), whole(quads)],
          ...[median(seconds), ratio].map(figure),
        ]),
      ),
    ],
    figures: { loads: rows },
    faults: rows
      .filter(({ quads, graphs }) => quads !== nquads.quads || graphs !== nquads.graphs)
      .map(({ files, quads, graphs }) => `${files} TriG files give ${quads} quads in ${graphs} graphs, unlike N-Quads`),
  };
}
