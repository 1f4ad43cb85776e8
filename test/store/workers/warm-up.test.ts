import { expect, test } from 'vitest';
import { Plan, QueryRun } from '../../../dist/engine/index.js';
import { parseQuery } from '../../../dist/sparql/index.js';
import { warmUp } from '../../../dist/store/workers/warm-up.js';
import { SETTINGS, withReader } from '../../engine/engine-store.js';
import { PREFIXES, workshop } from '../stores.js';

const { newPath, file, open } = workshop();

test('the warm-up runs all its queries, reads nothing of the store, and leaves nothing that a query finds', async () => {
  const folder = newPath('store');
  const store = await open(folder);
  await store.index(file('data.trig', `${PREFIXES} :g { :s :p 1 }`));
  await store.close();
  await withReader(folder, async (reader, { snapshot }) => {
    await warmUp({ type: 'warm-up', settings: SETTINGS, jobCounts: new Int32Array(2) }, reader, 1);
    expect(reader.bytesRead).toBe(0);
    const run = new QueryRun(reader, snapshot, { ...SETTINGS, filter: false });
    const plan = new Plan(parseQuery('SELECT * { GRAPH ?g { ?s ?p ?o } }'));
    const subjects = [...plan.rows(run)].flatMap(({ length, columns, terms }) =>
      length > 0 ? Array.from(columns[plan.slots[1]], (id) => terms.term(id)) : [],
    );
    expect(subjects).toEqual(['<http://example.org/s']);
  });
});
