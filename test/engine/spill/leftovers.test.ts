import { existsSync, readdirSync, readlinkSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { startRiq } from '../../processes.js';
import { PREFIXES, rowsOf, times, workshop } from '../../store/stores.js';

const { newPath, open, file, discard } = workshop();
const DATA = times(1000, (at) => `:g${at % 20} { :s${at} :v ${at} }`).join('\n');
const SORTED = 'SELECT * { GRAPH ?a { ?s :v ?x } GRAPH ?b { ?t :v ?y } } ORDER BY ?y ?x';
const ENDLESS = 'SELECT * { GRAPH ?a { ?s :v ?x } GRAPH ?b { ?t :v ?y } GRAPH ?c { ?u :v ?z } } ORDER BY ?x';
const TIGHT = { queryMemory: 2 ** 21 };
const PATIENT = { timeout: 30_000, interval: 5 };

async function newStore(workers: number) {
  const folder = newPath('store');
  const store = await open(folder, { workers });
  await store.index(file('data.trig', PREFIXES + DATA));
  return { store, folder, scratch: join(realpathSync(folder), 'scratch') };
}

const spoolsIn = (scratch: string) => readdirSync(scratch).filter((name) => name.endsWith('.spool'));

/** The nameless files that a process holds in the folder. */
function openFiles(scratch: string, process: number | 'self' = 'self'): number {
  const targets = readdirSync(`/proc/${process}/fd`).map((descriptor) => {
    try {
      return readlinkSync(`/proc/${process}/fd/${descriptor}`);
    } catch {
      return '';
    }
  });
  return targets.filter((target) => target.startsWith(scratch) && target.endsWith('.spool (deleted)')).length;
}

describe.runIf(existsSync('/proc/self/fd'))('no file stays', () => {
  test.each([0, 1])('after a cancellation, a failure or a reader that leaves, with %i workers', async (workers) => {
    const { store, scratch } = await newStore(workers);
    const controller = new AbortController();
    const cancelled = rowsOf(store, ENDLESS, { ...TIGHT, signal: controller.signal });
    await expect.poll(() => openFiles(scratch), PATIENT).toBeGreaterThan(0);
    controller.abort();
    await expect(cancelled).rejects.toMatchObject({ code: 'CANCELLED' });
    await expect.poll(() => openFiles(scratch), PATIENT).toBe(0);

    await expect(rowsOf(store, ENDLESS, { ...TIGHT, querySpill: 2 ** 22 })).rejects.toThrow('--query-spill');
    expect(openFiles(scratch)).toBe(0);

    const pieces = (await store.serialize(PREFIXES + SORTED, TIGHT))[Symbol.asyncIterator]();
    await pieces.next();
    expect(openFiles(scratch)).toBeGreaterThan(0);
    await pieces.return!();
    await expect.poll(() => openFiles(scratch), PATIENT).toBe(0);
    expect(spoolsIn(scratch)).toEqual([]);
  });

  test('after a stuck worker is terminated', async () => {
    const { store, scratch } = await newStore(1);
    const stuck = `SELECT * { { ${SORTED} } FILTER (REGEX(CONCAT("${'a'.repeat(60)}!", STR(?x)), "^(a+)+\\\\1$")) }`;
    const controller = new AbortController();
    const cancelled = rowsOf(store, stuck.replace('?y ?x', '?y ?x OFFSET 1'), {
      spillAfterRows: 100_000,
      signal: controller.signal,
    });
    await expect.poll(() => openFiles(scratch), PATIENT).toBeGreaterThan(0);
    // The worker is stuck once it no longer answers another query of its lane.
    const probe = () => rowsOf(store, 'SELECT * { FILTER (REGEX("a", "^(a)\\\\1?$")) }', { timeout: 1 });
    await expect
      .poll(
        () =>
          probe().then(
            () => 'answered',
            ({ code }) => code,
          ),
        PATIENT,
      )
      .toBe('TIMEOUT');
    controller.abort();
    await expect(cancelled).rejects.toThrow();
    await expect.poll(() => openFiles(scratch), PATIENT).toBe(0);
    expect(spoolsIn(scratch)).toEqual([]);
  });

  test('after a kill', async () => {
    const { store, folder, scratch } = await newStore(0);
    await discard(store);
    const { child, finished } = startRiq(['query', '--store', folder, '--query-memory', '2M', PREFIXES + ENDLESS]);
    try {
      await expect.poll(() => openFiles(scratch, child.pid), PATIENT).toBeGreaterThan(0);
    } finally {
      child.kill('SIGKILL');
      await finished;
    }
    expect(spoolsIn(scratch)).toEqual([]);
  });
});

test('a scratch folder that is missing is made again, and one that takes no file gives the memory error', async () => {
  const { store, scratch } = await newStore(0);
  const query = 'SELECT ?x { GRAPH ?a { ?s :v ?x } } ORDER BY ?x';
  const distinct = query.replace('?x', 'DISTINCT ?x');
  rmSync(scratch, { recursive: true });
  expect(await rowsOf(store, distinct, { spillAfterRows: 0 })).toEqual(times(1000, String));
  rmSync(scratch, { recursive: true });
  writeFileSync(scratch, '');
  await expect(rowsOf(store, distinct, { spillAfterRows: 0 })).rejects.toMatchObject({
    code: 'MEMORY_LIMIT',
    message: expect.stringContaining('cannot spill to disk'),
  });
  rmSync(scratch);
});
