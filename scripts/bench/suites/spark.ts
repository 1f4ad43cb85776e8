// Loads and queries on Spark at two sizes, beside local runs. Few cores show no speed-up, so it reports what would bound one.
import { createReadStream, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { Fingerprint } from '../client/fingerprint.js';
import type { Store } from '../engines/engine.js';
import type { Cost } from '../engines/processes.js';
import { riqIn } from '../engines/riq.js';
import type { Query } from '../queries.js';
import { escaped, figure, megabytes, progress, table, whole, type Report } from '../report.js';
import { sum } from '../statistics.js';
import { loadTwoSizes, SIZES, type SizeOptions } from '../two-sizes.js';
import type { Engines, Workload } from '../workload.js';

type SparkOptions = SizeOptions & { master: string; publishTo?: string; distributed: string[] };

/** What `--figures` writes of a stage. */
interface Stage {
  readonly name: string;
  readonly tasks: number;
  readonly seconds: number;
  readonly longestTaskSeconds: number;
  readonly largestTaskBytes: number;
  readonly memory: number;
  readonly bytesSent: number;
}

interface Job extends Cost {
  readonly name: string;
  readonly stages: readonly Stage[];
}

const readJson = <T>(path: string): T => JSON.parse(/^\{[^]*^\}$/m.exec(readFileSync(path, 'utf8'))![0]) as T;

/** A hash of the lines that a command prints, in any order. Blank nodes count with their labels. */
async function linesOf({ folder }: Store, args: string[]): Promise<string> {
  await riqIn(folder, args, 'lines.txt');
  const fingerprint = new Fingerprint();
  for await (const chunk of createReadStream(join(folder, 'lines.txt'))) fingerprint.write(chunk as Buffer);
  rmSync(join(folder, 'lines.txt'));
  return fingerprint.end();
}

async function quadsKept({ folder }: Store, query: Query, address: string[]): Promise<number> {
  await riqIn(folder, ['explain', query.text, '--json', ...address], 'explanation.json');
  return readJson<{ quadsKept: number }>(join(folder, 'explanation.json')).quadsKept;
}

function jobRow({ name, seconds, stages, tree }: Job): string[] {
  const most = (field: Exclude<keyof Stage, 'name'>): number => Math.max(...stages.map((stage) => stage[field]));
  const total = (field: Exclude<keyof Stage, 'name'>): number => sum(stages.map((stage) => stage[field]));
  return [
    ...[name, figure(seconds), whole(total('tasks')), figure(total('seconds')), figure(most('longestTaskSeconds'))],
    ...[most('largestTaskBytes'), most('memory'), total('bytesSent')].map(megabytes),
    ...[figure(tree?.cpuSeconds), megabytes(tree?.peakBytes)],
  ];
}

const JOB_HEAD = [
  ...['Job', 'Seconds', 'Tasks', 'Task seconds', 'Longest task, s', 'Largest task, MB in', 'Its process, MB'],
  ...['Shuffled, MB', 'Driver, CPU s', 'Driver, MB'],
];

export async function spark(workload: Workload, { riq }: Engines, options: SparkOptions): Promise<Report> {
  const { stores, data, description } = await loadTwoSizes(workload, riq, options);
  const { queries } = workload;
  const [jobs, kept, faults]: [Job[], number[][], string[]] = [[], [], []];
  for (const size of SIZES) {
    const store = stores[size];
    const { folder } = store;
    const url = options.publishTo ? `${options.publishTo}/${size}-${Date.now()}` : join(folder, 'on-spark');
    const clear = (): void =>
      ['on-spark', 'cache'].forEach((name) => rmSync(join(folder, name), { recursive: true, force: true }));
    const [local, remote] = [
      ['--store', 'store'],
      ['--store', url, '--cache-dir', 'cache'],
    ];
    async function onSpark(name: string, args: string[]): Promise<void> {
      progress(`riq: ${name} on Spark, at the ${size} size`);
      const cost = await riqIn(folder, [...args, '--spark', options.master, '--figures', 'figures.json'], 'spark.log');
      jobs.push({ ...cost, name: `${name}, ${size}`, ...readJson<Pick<Job, 'stages'>>(join(folder, 'figures.json')) });
    }

    clear();
    await onSpark('Load', ['index', data[size], '--format', 'nq', '--store', url, '--memory', options.memory]);
    if ((await linesOf(store, ['export', ...local])) !== (await linesOf(store, ['export', ...remote]))) {
      faults.push(`The ${size} store from Spark has other quads than the local one`);
    }
    const ratios: number[] = [];
    for (const query of queries) {
      ratios.push((await quadsKept(store, query, remote)) / (await quadsKept(store, query, local)));
      if (options.distributed.includes(query.name)) await onSpark(query.name, ['query', query.text, ...remote]);
    }
    kept.push(ratios);
    clear();
  }
  const large = jobs.find(({ name }) => name === 'Load, large')!;
  return {
    blocks: [
      escaped(
        `${description} Local loads take ${SIZES.map((size) => figure(stores[size].load!.seconds)).join(' and ')} s.`,
      ),
      escaped(`On ${options.master}. With a local master, the driver's figures include the executors'.`),
      table(JOB_HEAD, jobs.map(jobRow)),
      table(
        ['Stage of the large load', 'Tasks', 'Task seconds', 'Longest task, s', 'Shuffled, MB'],
        large.stages.map(({ name, tasks, seconds, longestTaskSeconds, bytesSent }) => {
          return [name, whole(tasks), figure(seconds), figure(longestTaskSeconds), megabytes(bytesSent)];
        }),
      ),
      table(
        ['Quads kept, Spark / local', 'Usual', 'Large'],
        queries.map(({ name }, at) => [name, ...kept.map((ratios) => figure(ratios[at]))]),
      ),
    ],
    figures: { jobs, kept },
    faults,
  };
}
