import { expect, test } from 'vitest';
import { indexFiles } from '../../dist/indexer/index.js';
import { Catalogue } from '../../dist/storage/index.js';
import { EX, PREFIXES, workshop } from '../store/stores.js';

const { newPath, file } = workshop();

/** Adds some TriG in a session of its own, and returns what the next one finds. */
async function add(folder: string, trig: string, options = {}) {
  const writer = await Catalogue.open(folder, true);
  await indexFiles(writer, [file('more.trig', PREFIXES + trig)], options).finally(() => writer.close());
  const reader = await Catalogue.open(folder, false);
  await reader.close();
  expect(reader.snapshot).toEqual(writer.snapshot);
  return reader.snapshot;
}

test('a spread graph is subject-local until an addition says more of a stored subject', async () => {
  const folder = newPath('store');
  const localAfter = async (trig: string) =>
    [...(await add(folder, trig, { groupSize: 2 })).subjectLocal].map((graph) => graph.replace(`<${EX}`, ':'));
  expect(await localAfter(':g { :a :p 1, 2 } :h { :b :p 1, 2 }')).toEqual([]);
  expect(await localAfter(':g { :a :p 1 . :b :p :a, 2 } :h { :c :p 1, 2 }')).toEqual([':g', ':h']);
  expect(await localAfter(':g { :b :p 3, 4 }')).toEqual([':h']);
  expect(await localAfter(':g { :d :p 1, 2 }')).toEqual([':h']);
});
