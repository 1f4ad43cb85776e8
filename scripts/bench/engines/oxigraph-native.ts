import { join } from 'node:path';
import { bytesOnDisk, filesBelow, type Engine, type PeerLimits } from './engine.js';
import { freePorts, LOOPBACK, printedBy, run, serve } from './processes.js';

const command = (verb: string, ...flags: string[]): string[] => ['oxigraph', verb, '--location', 'store', ...flags];

export function findNativeOxigraph({ timeout }: PeerLimits): Engine | undefined {
  const version = /^oxigraph (\S+)/.exec(printedBy(['oxigraph', '--version']) ?? '')?.[1];
  if (!version) return undefined;
  return {
    name: 'oxigraph-native',
    version: `${version} (RocksDB)`,
    async load(data, folder) {
      const load = await run(command('load', '--format', 'nq', '--file', data), folder, 'load.log');
      // Its loader advises this before a read-heavy workload, and a read-only server never compacts.
      const compaction = await run(command('optimize'), folder, 'optimize.log');
      return {
        seconds: load.seconds + compaction.seconds,
        peakBytes: load.peakBytes && Math.max(load.peakBytes, compaction.peakBytes ?? 0),
        diskBytes: bytesOnDisk(filesBelow(join(folder, 'store'))),
      };
    },
    async start(_data, folder) {
      const [port] = await freePorts(1);
      const flags = ['--bind', `${LOOPBACK}:${port}`, '--timeout-s', `${Math.ceil(timeout)}`];
      return serve(command('serve-read-only', ...flags), folder, [port]);
    },
  };
}
