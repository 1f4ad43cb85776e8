import { join, parse } from 'node:path';
import { generatedFile, oneGraphFile, type Shape } from './data/data-files.js';
import { folderFor, ROOT, type Engine } from './engines/engine.js';
import { readQueries, type Query } from './queries.js';
import { progress } from './report.js';

/** The options that all suites take. Paths are absolute. */
export interface Options {
  readonly workload?: Shape;
  readonly scale: number;
  readonly seed: number;
  readonly data?: string;
  readonly queries?: string;
  readonly peers?: string[];
  readonly only?: string[];
  readonly skip: string[];
  /** With 0, a query's first run is its only one. */
  readonly runs: number;
  readonly budget: number;
  readonly settle: number;
  readonly timeout: number;
  readonly memory: string;
  readonly work: string;
  readonly fresh?: boolean;
}

export interface Workload {
  readonly name: string;
  readonly data: string;
  /** Of the queries. Skipped ones are there but not in `queries`. */
  readonly folder: string;
  readonly queries: Query[];
  /** Absent if the data is the user's. */
  readonly shape?: Shape;
}

export interface Engines {
  readonly riq: Engine;
  readonly peers: Engine[];
}

export const queryFolder = (name: string): string => join(ROOT, 'scripts/bench/queries', name);

/** `shape` says which queries to take if the user names no folder, and which data if no file. */
export async function workloadOf(shape: Shape, options: Options): Promise<Workload> {
  const folder = options.queries ?? queryFolder(shape);
  const all = readQueries(folder);
  for (const entry of options.skip) {
    if (!all.some(({ name }) => entry === name || entry.endsWith(`:${name}`))) {
      progress(`--skip ${entry} names no query in ${folder}.`);
    }
  }
  const unknown = options.only?.find((entry) => !all.some(({ name }) => name === entry));
  if (unknown !== undefined) throw new Error(`--only ${unknown} names no query in ${folder}.`);
  const queries = all.filter(({ name }) => (options.only?.includes(name) ?? true) && !options.skip.includes(name));
  if (queries.length === 0) throw new Error('Every query is skipped.');
  const data = options.data ?? (await generatedFile(options.work, shape, options.scale, options.seed));
  return { name: parse(data).name, data, folder, queries, shape: options.data ? undefined : shape };
}

/** The workload's data without its graph names. */
export async function triplesOf({ data }: Workload, options: Options & { triples?: string }): Promise<string> {
  return options.triples ?? oneGraphFile(data, join(folderFor(data, options.work), 'one-graph.nq'));
}

export const isSkipped = (engine: string, query: Query, { skip }: Options): boolean =>
  skip.includes(`${engine}:${query.name}`);
