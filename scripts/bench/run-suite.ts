import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { GENERATORS, type Shape } from './data/data-files.js';
import type { Engine } from './engines/engine.js';
import { findPeers } from './engines/peers.js';
import { riqEngine } from './engines/riq.js';
import { describeSetting, escaped, list, progress, type Report } from './report.js';
import { workloadOf, type Engines, type Options, type Workload } from './workload.js';

export type Suite<T> = (workload: Workload, engines: Engines, options: T) => Promise<Report>;

/** Prints and saves a report for each workload, and resolves to whether riq was free of faults. */
export async function runSuite<T extends Options & { clients?: number }>(
  name: string,
  suite: Suite<T>,
  options: T,
  peersRequired: boolean,
): Promise<boolean> {
  const riq = riqEngine(options.memory);
  const peers = findPeers(
    options.peers ?? [],
    { clients: options.clients ?? 1, timeout: options.timeout },
    peersRequired,
  );
  const every = Object.keys(GENERATORS) as Shape[];
  // With the user's own data and queries the shape plays no part.
  const shapes = options.workload ? [options.workload] : options.data ? every.slice(0, 1) : every;
  mkdirSync(options.work, { recursive: true });
  let sound = true;
  for (const shape of shapes) {
    const workload = await workloadOf(shape, options);
    const report = await suite(workload, { riq, peers }, options);
    sound = publish(name, workload.name, report, [riq, ...peers], options) && sound;
  }
  return sound;
}

/** Prints and saves one report, and returns whether it has no faults. */
export function publish(name: string, workload: string, report: Report, engines: Engine[], options: Options): boolean {
  const { blocks, figures, faults } = report;
  const setting = describeSetting(engines);
  const markdown = [
    `## ${name}: ${escaped(workload)}`,
    escaped(`${setting.hardware}. ${setting.versions.join(', ')}.`),
    ...blocks,
    ...(faults.length > 0 ? ['**The run failed:**', list(faults)] : []),
  ]
    .filter(Boolean)
    .join('\n\n');
  const path = join(options.work, `${name}-${workload}`);
  const json = { suite: name, workload: workload, date: new Date(), ...setting, options, ...figures, faults };
  writeFileSync(`${path}.md`, `${markdown}\n`);
  writeFileSync(`${path}.json`, `${JSON.stringify(json, null, 2)}\n`);
  process.stdout.write(`${markdown}\n\n`);
  progress(`Wrote ${path}.md and .json`);
  return faults.length === 0;
}
