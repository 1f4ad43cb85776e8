import { readFileSync, rmSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { bytesOnDisk, PEER_MEMORY, type Engine, type PeerLimits } from './engine.js';
import { freePorts, LOOPBACK, printedBy, run, serve, type Server } from './processes.js';

const BUFFER_BYTES = 8700;
const EMPTY_STORE_BYTES = 256 << 20;
/** Virtuoso has only named graphs. Its default graph is the union of all, its own system graphs included. */
const DEFAULT_GRAPH = 'urn:x-bench:default';

/** The SQL that indexes the literals of every graph and predicate. */
const TEXT_INDEX = "DB.DBA.RDF_OBJ_FT_RULE_ADD(null, null, 'all'); DB.DBA.VT_INC_INDEX_DB_DBA_RDF_OBJ();";

/** Virtuoso's defaults suit a very small machine, and cut results short. */
function settings(data: string, httpPort: number, sqlPort: number, connections: number): string {
  // It claims its buffers at the start, so more than hold the whole database would only inflate its memory.
  const buffers = Math.floor(Math.min(PEER_MEMORY, EMPTY_STORE_BYTES + 2 * statSync(data).size) / BUFFER_BYTES);
  const sections = {
    Database: {
      DatabaseFile: 'store.db',
      TransactionFile: 'store.trx',
      LockFile: 'store.lck',
      ErrorLogFile: 'store.log',
    },
    Parameters: {
      ServerPort: `${LOOPBACK}:${sqlPort}`,
      DisableUnixSocket: 1,
      DirsAllowed: '.',
      CheckpointInterval: 0,
      NumberOfBuffers: buffers,
      MaxDirtyBuffers: Math.floor(buffers * 0.75),
      MaxCheckpointRemap: Math.floor(buffers / 4),
      MaxQueryMem: '2G',
      MaxSortedTopRows: 10_000_000,
      ThreadsPerQuery: availableParallelism(),
      MaxClientConnections: connections,
    },
    HTTPServer: {
      ServerPort: `${LOOPBACK}:${httpPort}`,
      ServerThreads: connections,
      MaxClientConnections: connections,
      MaxKeepAlives: connections,
      KeepAliveTimeout: 60,
    },
    SPARQL: { ResultSetMaxRows: 2_000_000_000, MaxQueryExecutionTime: 0, MaxQueryCostEstimationTime: 0 },
  };
  return Object.entries(sections)
    .flatMap(([name, values]) => [`[${name}]`, ...Object.entries(values).map((entry) => entry.join(' = ')), ''])
    .join('\n');
}

export function findVirtuoso({ clients }: PeerLimits): Engine | undefined {
  const version = /Version (\S+)/.exec(printedBy(['virtuoso-t', '-?']) ?? '')?.[1];
  // Debian renames the SQL client, since unixODBC has an isql too.
  const isql = ['isql-vt', 'isql'].find((name) => printedBy([name, '-?'])?.includes('OpenLink'));
  if (!version || !isql) return undefined;

  async function start(data: string, folder: string): Promise<Server & { sqlPort: number }> {
    const [httpPort, sqlPort] = await freePorts(2);
    writeFileSync(join(folder, 'store.ini'), settings(data, httpPort, sqlPort, clients + 8));
    const command = ['virtuoso-t', '+foreground', '+configfile', 'store.ini'];
    const server = await serve(command, folder, [httpPort, sqlPort]);
    return { ...server, defaultGraphUrl: `${server.url}?default-graph-uri=${DEFAULT_GRAPH}`, sqlPort };
  }

  const engine = (name: string, afterLoad: string): Engine => ({
    name,
    version,
    start,
    async load(data, folder) {
      // The loader goes by the extension, and a fixed name needs no quoting in SQL.
      symlinkSync(data, join(folder, 'data.nq'));
      const server = await start(data, folder);
      try {
        const script = `ld_add('./data.nq', '${DEFAULT_GRAPH}'); rdf_loader_run(); ${afterLoad} checkpoint;
          SELECT concat('outcome: ', coalesce(ll_error, 'loaded')) FROM DB.DBA.load_list;`;
        const client = [isql, `${LOOPBACK}:${server.sqlPort}`, 'dba', 'dba', `exec=${script.replace(/\s+/g, ' ')}`];
        const { seconds } = await run(client, folder, 'load.log');
        // The client's exit status says nothing of the statements.
        const log = readFileSync(join(folder, 'load.log'), 'utf8');
        const outcome = /^(?:outcome: |\*\*\* )(.*)/m.exec(log)?.[1].trim();
        if (outcome !== 'loaded') throw new Error(`Virtuoso did not load the file: ${outcome ?? log}`);
        return { seconds, peakBytes: server.memory()?.peak, diskBytes: bytesOnDisk([join(folder, 'store.db')]) };
      } finally {
        await server.stop();
        rmSync(join(folder, 'data.nq'));
      }
    },
  });
  return { ...engine('virtuoso', ''), withTextIndex: engine('virtuoso-text', TEXT_INDEX) };
}
