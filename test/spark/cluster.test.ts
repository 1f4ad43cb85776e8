import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { afterAll, expect, test, vi } from 'vitest';
import { locationOf, objectStoreAt } from '../../dist/published/index.js';
import { indexOnSpark, SparkApplication } from '../../dist/spark/index.js';
import { RIQ, start } from '../processes.js';
import { StoreBuilder } from '../property/built-store.js';
import { cases, checkRandomQueries, scaled, seed, shareAbove } from '../property/checks.js';
import { quadsOf } from '../published/sample.js';
import { awsEnvironment, seaweed } from '../published/seaweed.js';
import { EX, rowsOf, times, workshop } from '../store/stores.js';
import { agreesWhenDistributed, distributed } from './on-spark.js';
import { standalone } from './standalone.js';

const { open, newPath, file, storeOf } = workshop();
const [s3Server, cluster] = [seaweed(), standalone()];
let application: SparkApplication | undefined;
afterAll(() => application?.close());

const run = (args: string[], env) => start(process.execPath, [RIQ, ...args], { env }).finished;
const TEXT = times(3000, (at) => `_:n${at % 700} <${EX}p${at % 3}> <${EX}o${at % 450}> <${EX}g${at % 30}> .\n`).join(
  '',
);
const QUERY = 'SELECT ?o (COUNT(*) AS ?n) { GRAPH ?g { ?s :p0 ?o } GRAPH ?h { ?s :p1 ?x } } GROUP BY ?o ORDER BY ?n ?o';

async function started(context) {
  const s3 = await s3Server(context);
  const spark = await cluster(context, awsEnvironment(s3));
  for (const [name, value] of Object.entries(spark.own)) vi.stubEnv(name, value);
  return { ...spark, s3 };
}

/** The contents of a process's file, or nothing if the process or its thread has ended since it was listed. */
function procFile(path: string) {
  try {
    return readFileSync(`/proc/${path}`, 'utf8');
  } catch {
    return '';
  }
}

/** Kills the executors of one of our workers, once. Their shuffle files and kept records go with them. */
function killer(worker: number) {
  const executors = () =>
    readdirSync(`/proc/${worker}/task`)
      .flatMap((thread) => procFile(`${worker}/task/${thread}/children`).match(/\d+/g) ?? [])
      .filter((pid) => procFile(`${pid}/cmdline`).includes('CoarseGrainedExecutorBackend'));
  const state = {
    hasKilled: false,
    kill() {
      if (!state.hasKilled) for (const pid of executors()) state.hasKilled = process.kill(Number(pid), 'SIGKILL');
    },
  };
  return state;
}

test(
  'an executor that is killed during a load and during a query changes no result',
  { timeout: 300_000 },
  async (context) => {
    const { s3, master, workers, work } = await started(context);
    application ??= new SparkApplication(master);
    const local = await open();
    const files = { 'a.nq': Buffer.from(TEXT), 'b.ttl.gz': gzipSync(`[] <${EX}p0> 1 .`) };
    await local.index(Object.entries(files).map(([name, bytes]) => file(name, bytes)));
    const inputs = await objectStoreAt(locationOf('s3://riq/inputs', s3));
    for (const [name, bytes] of Object.entries({ ...files, 'notes.txt': Buffer.from('None.') }))
      await inputs.put(name, bytes);
    inputs.close();

    const [location, inLoad, inQuery] = [locationOf('s3://riq/loaded', s3), ...workers.map(killer)];
    const summary = await indexOnSpark(application, location, ['s3://riq/inputs'], {
      groupSize: 300,
      limits: { splitBytes: 100_000, taskQuads: 1100, indexedQuads: 64, sortedQuads: 1600 },
      onProgress: ({ phase, done }) => phase === 'building' && done > 2 && inLoad.kill(),
    });
    expect(summary).toMatchObject({ files: 2, quadsAdded: 3001, passedOver: ['s3://riq/inputs/notes.txt'] });
    const store = await open(location.name, { s3, cacheDir: newPath('cache'), refresh: Infinity });
    expect(await quadsOf(store)).toEqual(await quadsOf(local));
    expect((await store.check()).faults).toEqual([]);

    const watching = {
      run: (job, onReport, signal) =>
        application.run(job, (report) => (onReport(report), report.stage > 0 && inQuery.kill()), signal),
      forget: () => application.forget(),
    };
    expect(await distributed(watching, location, 600, (options) => rowsOf(store, QUERY, options))).toEqual(
      await rowsOf(local, QUERY),
    );
    expect([inLoad.hasKilled, inQuery.hasKilled]).toEqual([true, true]);

    // The workers' files have each executor's command line and log.
    const logs = readdirSync(work, { recursive: true }).filter((name) => /std(?:out|err)$/.test(name));
    expect(logs.length).toBeGreaterThan(4);
    expect(
      logs.filter((name) => readFileSync(join(work, name), 'utf8').includes(s3.credentials.secretAccessKey)),
    ).toEqual([]);
  },
);

test('random queries answer on Spark as the reference does', { timeout: scaled ? 0 : 300_000 }, async (context) => {
  application ??= new SparkApplication((await started(context)).master);
  const stages = [];
  const builder = new StoreBuilder({ publishedAt: (folder) => folder });
  const check = agreesWhenDistributed(application, stages);
  const sizes = await checkRandomQueries('small', cases / 50, seed * 1000 + 4, check, true, false, builder);
  expect(shareAbove(sizes, 0)).toBeGreaterThan(0.3);
  expect(shareAbove(stages, 0)).toBeGreaterThan(0.3);
});

test('the commands load and query, and a task that fails gives one sentence and no rows', async (context) => {
  const { env, master } = await started(context);
  await application?.close();
  const store = ['--store', 's3://riq/commands'];
  const loaded = await run(['index', file('data.nq', TEXT), ...store, '--spark', master], env);
  expect(loaded.stderr).toMatch(/s3:\/\/riq\/commands holds 3,000 quads, 30 named graphs and 1 group/);
  const querying = [...store, '--spark', 'local[2]', '--cache-dir', newPath('cache')];
  const counted = await run(['query', 'SELECT (COUNT(DISTINCT ?s) AS ?n) { GRAPH ?g { ?s ?p ?o } }', ...querying], env);
  expect(counted).toMatchObject({ status: 0, stdout: '?n\n700\n' });
  const tooLarge = ['SELECT * { GRAPH ?g { ?s ?p ?o } } ORDER BY ?o', '--query-memory', '1K', '--query-spill', '0'];
  const failed = await run(['query', ...tooLarge, ...querying], env);
  expect(failed).toMatchObject({
    status: 1,
    stdout: '',
    stderr: expect.stringMatching(/^riq: The query needs .*\n$/m),
  });
});

test('a missing Spark, a store that is not published and a bad master each get one sentence', async () => {
  const [folder, local] = [newPath('published'), newPath('store')];
  await (await storeOf(':g { :s :p 1 }')).publish(folder);
  await open(local);
  const env = { PATH: newPath('nothing'), XDG_CACHE_HOME: newPath('cache') };
  const errorOf = async (...args: string[]) => (await run(args, env)).stderr;
  const ask = ['ASK { GRAPH ?g { ?s ?p ?o } }', '--spark'];
  expect(await errorOf('query', ...ask, 'local', '--store', folder)).toMatch(
    /^riq: --spark needs Apache Spark, but .* set SPARK_HOME\.\n$/,
  );
  expect(await errorOf('query', ...ask, 'local', '--store', local)).toMatch(/^riq: --spark needs a published store/);
  expect(await errorOf('query', ...ask, '--x', '--store', folder)).toMatch(/^riq: A Spark master is such as/);
  expect(await errorOf('index', file('a.nq', TEXT), '--spark', 'local', '--store', local)).toMatch(
    /holds no published store/,
  );
  const { stdout } = await run(['explain', ...ask, 'yarn', '--store', folder], env);
  expect(stdout).toMatch(/Stage 1 on Spark, in 1 task:\n[^]*Its rows go to exchange 1, gathered[^]*On the driver:\n/);
});
