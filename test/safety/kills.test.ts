import { readdirSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { Store } from '../../dist/index.js';
import { ROOT, start } from '../processes.js';
import { seededDice } from '../property/dice.js';
import { rowsOf, workshop } from '../store/stores.js';
import { assertSameLines } from './model.js';
import { INDEX_LIMITS, kindOf, quadsAfter } from './numbered-writes.js';
import { intrude, writeFromOutside } from './second-writer.js';
import { contentsOf, copyOfFormat1, quadsIn } from './stored-format.js';

// A long run: RIQ_KILLS=200 npx vitest run test/safety/kills
const kills = Number(process.env.RIQ_KILLS ?? 4);
const dice = seededDice(Number(process.env.RIQ_SEED ?? 1));

const { newPath } = workshop();
const WRITER = join(ROOT, 'test/safety/numbered-writes.js');

/** All writes before the last one that was begun have been acknowledged. */
const lastBegun = (output: string) => Number([...output.matchAll(/begun (\d+)/g)].at(-1)?.[1] ?? NaN);

/** Expects a sound store with the acknowledged writes, and the next one whole or not at all. Gives how many it has. */
async function recover(folder: string, acknowledged: number, intrusions: readonly string[] = []) {
  const store = await Store.open(folder, {
    create: acknowledged === 0,
    workers: 0,
    cache: 1 << 24,
    indexLimits: INDEX_LIMITS,
  });
  try {
    const all = await quadsIn(store);
    expect(all).toEqual(expect.arrayContaining(intrusions));
    const quads = all.filter((line) => !line.startsWith('<u:intruder>'));
    const count = acknowledged + Number(quads.join() === quadsAfter(acknowledged + 1).join());
    assertSameLines(`After ${count} writes`, quads, quadsAfter(count));
    const triples = new Set(all.map((line) => line.split(' ').slice(0, 3).join(' ')));
    expect(await rowsOf(store, 'SELECT (COUNT(*) AS ?n) { ?s ?p ?o }', { unionDefaultGraph: true })).toEqual([
      `${triples.size}`,
    ]);
    expect((await store.check()).faults).toEqual([]);
    expect(readdirSync(join(folder, 'scratch'))).toEqual([]);
    return count;
  } finally {
    await store.close();
  }
}

/** What else happens while the writer runs, in turn. */
const UPHEAVALS = ['nothing', 'a move', 'a second writer', 'an intruder'];

test(`${kills} kills lose no acknowledged write, and leave none by half`, { timeout: kills * 60_000 }, async () => {
  let folder = newPath('store');
  const intrusions: string[] = [];
  const hits: Record<string, number> = {};
  for (let kill = 0, count = 0; kill < kills; kill++) {
    const { child, printed, finished } = start(process.execPath, [WRITER, folder, `${count}`]);
    const [place, isOpening] = [folder, dice.chance(0.1)];
    const upheaval = isOpening ? 'nothing' : UPHEAVALS[kill % UPHEAVALS.length];
    let untouched;
    try {
      // Counting from the start of a random write reaches every kind of them, on a slow machine as on a fast one.
      await printed('stdout', isOpening ? /opening/ : new RegExp(`begun ${count + dice.between(0, 9)}\n`));
      const line = `<u:intruder> <u:p> "${kill}" .`;
      if (upheaval === 'a move') {
        renameSync(place, (folder = newPath('store')));
        untouched = contentsOf(copyOfFormat1(place));
      } else if (upheaval === 'a second writer') {
        expect(writeFromOutside(folder, `INSERT DATA { ${line} }`)).toBe('STORE_LOCKED');
      } else if (upheaval === 'an intruder' && intrude(folder, `INSERT DATA { ${line} }`) === 'acknowledged') {
        intrusions.push(line);
      }
      await sleep(dice.between(0, dice.pick([5, 30, 150])));
    } finally {
      child.kill('SIGKILL');
    }
    const { stdout, stderr } = await finished;
    expect(stderr).toMatch(upheaval === 'an intruder' ? /^$|STORE_REPLACED/ : /^$/);
    if (untouched) expect(contentsOf(place)).toEqual(untouched);
    const last = lastBegun(stdout);
    count = await recover(folder, Number.isNaN(last) ? count : last, intrusions);
    const hit = Number.isNaN(last) ? 'opening' : kindOf(last);
    hits[hit] = (hits[hit] ?? 0) + 1;
  }
  if (process.env.RIQ_KILLS) console.log('The kills came during:', hits, 'Intruders that wrote:', intrusions.length);
});

// The limit is in blocks of 512 bytes. Unlike a mock, it makes LevelDB itself write half a record.
test.each([8, 70, 200])('a disk on which no file can grow beyond %i blocks loses nothing', async (blocks) => {
  const folder = newPath('store');
  const command = ['-c', `ulimit -f ${blocks}; exec "$@"`, 'sh', process.execPath, WRITER, folder, '0'];
  const { stdout, stderr } = await start('sh', command).finished;
  expect(stderr).toMatch(/WRITE_FAILED/);
  await recover(folder, lastBegun(stdout));
});
