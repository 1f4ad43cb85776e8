import { existsSync, readdirSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { expect, test } from 'vitest';
import { Store } from '../../dist/index.js';
import { workshop } from '../store/stores.js';
import { onFaultyDisk, type Fault } from './faulty-disk.js';
import { intrude } from './second-writer.js';
import { contentsOf, copyOfFormat1, FORMAT_1_QUADS, quadsIn } from './stored-format.js';

const { newPath, file } = workshop();
const open = (folder: string) => Store.open(folder, { workers: 0, cache: 1 << 22 });
const LATER = '<u:s> <u:p> "later" .';
const LONG_BODY = Buffer.from(`#${'-'.repeat(140_000)}\n<u:a> <u:b> <u:c> .`);
const input = file('more.nq', '<u:s> <u:p> <u:o> <u:values> .\n');

/** A text too long for the catalogue makes a segment file, and an upload too long for memory a spool. */
const WRITES = {
  'a small update': (store: Store) => store.update('DROP GRAPH <u:values>; INSERT DATA { <u:a> <u:b> <u:c> }'),
  'an update that makes a file': (store: Store) =>
    store.update(`INSERT DATA { <u:a> <u:b> "${'x'.repeat(600_000)}" }; CLEAR GRAPH <u:new>`),
  'an upload': (store: Store) =>
    store.upload({
      replace: true,
      documents: [{ name: 'the upload', syntax: 'nt', body: Readable.from([LONG_BODY]) }],
    }),
  indexing: (store: Store) => store.index(input),
  compaction: (store: Store) => store.compact(),
};

async function attempt(write: (store: Store) => Promise<unknown>, fault?: Fault) {
  const folder = copyOfFormat1(newPath('store'));
  let store = await open(folder);
  const { steps, error } = await onFaultyDisk(folder, fault, () => write(store));
  const seen = await quadsIn(store);
  const refusal = await store.update(`INSERT DATA { ${LATER} }`).then(
    () => undefined,
    (error) => error,
  );
  await store.close();
  store = await open(folder);
  const [stored, { faults }] = [await quadsIn(store), await store.check()];
  await store.close();
  expect({ faults, orphans: readdirSync(join(folder, 'scratch')) }).toEqual({ faults: [], orphans: [] });
  if (refusal) expect(refusal.message).toMatch(/open it again/);
  expect(stored.includes(LATER)).toBe(!refusal);
  return { steps, error, seen, stored: stored.filter((line) => line !== LATER) };
}

// A kill cannot show this, since the system still writes out what it has been given.
test('a commit syncs a file, its name and its filters before the catalogue names it', async () => {
  const { steps } = await attempt(WRITES['an update that makes a file']);
  expect(steps.filter((step) => !step.startsWith('write')).slice(0, 7)).toEqual([
    expect.stringMatching(/^sync segments.\d+\.segment$/),
    'synced batch catalogue',
    'sync segments',
    'sync riq.json.new',
    'synced batch catalogue',
    'rename riq.json',
    'sync .',
  ]);
});

test.each(Object.entries(WRITES))('a failure at any step of %s does no harm', async (_name, write) => {
  const { steps, stored: after } = await attempt(write);
  expect(steps).toContain('synced batch catalogue');
  for (const [step, name] of steps.entries()) {
    // The sections of a file are written one by one, and all alike.
    if (name === steps[step - 1]) continue;
    for (const manner of name.includes('catalogue')
      ? (['before', 'after', 'full'] as const)
      : (['after', 'full'] as const)) {
      const { error, seen, stored } = await attempt(write, { step, manner });
      const place = `${name}, step ${step}, ${manner}: ${error?.stack}`;
      if (error)
        expect(error, place).toMatchObject({
          code: 'WRITE_FAILED',
          message: expect.stringMatching(/i\/o error|no space/),
        });
      expect(seen, place).toEqual(error ? FORMAT_1_QUADS : after);
      const isInDoubt = error?.message.includes('either whole or not at all');
      expect(stored, place).toEqual(!error || (isInDoubt && manner === 'after') ? after : FORMAT_1_QUADS);
    }
  }
});

async function storedIn(folder: string) {
  const store = await open(folder);
  const [stored, { faults }] = [await quadsIn(store), await store.check()];
  await store.close();
  expect(faults).toEqual([]);
  return stored;
}

/** The steps of a write that differ from the one before, and what it leaves. */
async function stepsOf(write: (store: Store) => Promise<unknown>) {
  const { steps, stored } = await attempt(write);
  return { steps: [...steps.entries()].filter(([step, name]) => name !== steps[step - 1]), after: stored };
}

test.each(Object.entries(WRITES))(
  'a store that is moved at any step of %s gets the whole write',
  async (_name, write) => {
    const { steps, after } = await stepsOf(write);
    for (const [step, name] of steps) {
      const [folder, moved, other] = [
        copyOfFormat1(newPath('store')),
        newPath('moved'),
        copyOfFormat1(newPath('other')),
      ];
      const [store, untouched] = [await open(folder), contentsOf(other)];
      const happen = () => (renameSync(folder, moved), renameSync(other, folder));
      const { error } = await onFaultyDisk(folder, { step, happen }, () => write(store));
      await store.close();
      expect([error, await storedIn(moved), contentsOf(folder)], name).toEqual([undefined, after, untouched]);
    }
  },
);

test.each(Object.entries(WRITES))(
  'a second writer that gets in at any step of %s costs no acknowledged write',
  async (_name, write) => {
    const { steps, after } = await stepsOf(write);
    // It makes a segment file, under the number that the first writer would use.
    const update = `INSERT { <u:s> <u:p> ?o } WHERE { BIND (REPLACE("${'x'.repeat(800)}", "x", "${'y'.repeat(800)}") AS ?o) }`;
    for (const [step, name] of steps) {
      const folder = copyOfFormat1(newPath('store'));
      const store = await open(folder);
      let outcome;
      const { error } = await onFaultyDisk(folder, { step, happen: () => (outcome = intrude(folder, update)) }, () =>
        write(store),
      );
      await expect(store.update(`INSERT DATA { ${LATER} }`), name).rejects.toMatchObject({ code: 'STORE_REPLACED' });
      await store.close();
      const stored = await storedIn(folder);
      const own = stored.filter((line) => !line.includes('yyy'));
      expect([outcome, stored.length - own.length, error?.code ?? 'STORE_REPLACED'], name).toEqual([
        'acknowledged',
        1,
        'STORE_REPLACED',
      ]);
      const isInDoubt = error?.message.includes('either whole or not at all');
      expect(!error ? [after] : isInDoubt ? [after, FORMAT_1_QUADS] : [FORMAT_1_QUADS], name).toContainEqual(own);
    }
  },
);

test('a backup is no store until its last step, and one that fails leaves nothing', async () => {
  const store = await open(copyOfFormat1(newPath('store')));
  const backUp = async (fault?: Fault, target = newPath('backup')) => ({
    ...(await onFaultyDisk(target, fault, () => store.backup(target))),
    exists: existsSync(target),
  });
  const { steps } = await backUp();
  expect(steps.slice(-2)).toEqual(['rename riq.json', 'sync .']);
  for (const step of steps.keys()) {
    expect(await backUp({ step, manner: 'full' })).toMatchObject({ error: { code: 'WRITE_FAILED' }, exists: false });
  }
  await store.close();
});
