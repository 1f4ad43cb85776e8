import { afterAll, describe, expect, test } from 'vitest';
import { shared } from '../shared-data.js';
import { EXCEPTIONS, NUMBERS_BY_VALUE } from './exceptions.js';
import { LoadedStore } from './loaded-store.js';
import { readManifest } from './manifest.js';
import { runQueryTest } from './query-tests.js';

/** The manifests, with the number of tests in each. */
const SUITES = {
  'sparql10/manifest-evaluation.ttl': 283,
  'sparql10/extended-manifest-evaluation.ttl': 1,
  'sparql10/manifest-syntax.ttl': 199,
  'sparql11/manifest-sparql11-query.ttl': 328,
  'sparql11/manifest-sparql11-results.ttl': 10,
};

const suites = shared ? Object.keys(SUITES).map((path) => ({ path, entries: readManifest(`sparql/${path}`) })) : [];
const entries = suites.flatMap((suite) => suite.entries);

test('the W3C SPARQL suites hold every test that they should', ({ skip }) => {
  skip(!shared, 'RIQ_SHARED is not set');
  expect(Object.fromEntries(suites.map(({ path, entries }) => [path, entries.length]))).toEqual(SUITES);
  const ids = new Set(entries.map(({ id }) => id));
  expect(ids.size).toBe(entries.length);
  expect([...Object.keys(EXCEPTIONS), ...NUMBERS_BY_VALUE].filter((id) => !ids.has(id))).toEqual([]);
});

const GROUPINGS = [
  { name: 'the default groups', groupSize: undefined },
  { name: 'a group for each graph', groupSize: 1 },
];

for (const { name, groupSize } of shared ? GROUPINGS : []) {
  describe(`with ${name}`, () => {
    const store = new LoadedStore(groupSize);
    afterAll(() => store.remove());

    for (const entry of entries) {
      const reason = EXCEPTIONS[entry.id];
      const byValue = NUMBERS_BY_VALUE.has(entry.id);
      test(reason ? `${entry.id} is an exception: ${reason}` : entry.id, async () => {
        if (!reason && !byValue) return runQueryTest(entry, store);
        const failure = { name: 'AssertionError' };
        await expect(runQueryTest(entry, store), 'a listed test passes').rejects.toMatchObject(failure);
        if (byValue) await runQueryTest(entry, store, true);
      });
    }
  });
}
