import { existsSync } from 'node:fs';
import { expect, test } from 'vitest';
import { workshop } from '../stores.js';

const { newPath, open } = workshop();

test.each([
  { timeout: -1 },
  { queryMemory: '1G' },
  { querySpill: -1 },
  { querySpill: '1G' },
  { cache: 0 },
  { remoteTimeout: 0 },
])('opening with %o fails, and makes no store', async (options) => {
  const folder = newPath('store');
  await expect(open(folder, options)).rejects.toMatchObject({ code: 'INVALID_OPTION' });
  expect(existsSync(folder)).toBe(false);
});

test('what is no RDF/JS term is refused by the name of its place', async () => {
  const store = await open();
  const refusal = (name: string) => ({ code: 'INVALID_OPTION', message: expect.stringContaining(`The ${name} must`) });
  const matches = store.match(null, 'urn:p')[Symbol.asyncIterator]();
  await expect(matches.next()).rejects.toMatchObject(refusal('predicate'));
  await expect(store.countQuads('urn:s')).rejects.toMatchObject(refusal('subject'));
  await expect(store.connect('urn:s', { value: 'urn:o' })).rejects.toMatchObject(refusal('end'));
});
