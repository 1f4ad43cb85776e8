import { readFileSync } from 'node:fs';
import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { Store } from '../../dist/index.js';
import { fromRdfJs, isIri, textOf, type Term } from '../../packages/rdf/index.js';
import { shortForm } from '../property/terms.js';
import { referenceRows } from '../reference/from-text.js';
import { shared } from '../shared-data.js';

const cell = (term: Term | undefined) => (term === undefined ? '-' : isIri(term) ? shortForm(term) : textOf(term));

if (shared) describeCases(JSON.parse(readFileSync(join(shared, 'cases/graph-semantics.json'), 'utf8')));
else test.skip('graph semantics: skipped because RIQ_SHARED is unset');

interface Suite {
  prefixes: string;
  data: string[];
  cases: { name: string; query: string; rows: string[][] }[];
}

function describeCases({ prefixes, data, cases }: Suite) {
  const trig = prefixes + data.join('\n');

  describe('graph semantics in the reference evaluator', () => {
    test.each(cases)('$name', ({ query, rows }) => {
      const actual = referenceRows(trig, prefixes + query).map((row) => row.map(cell));
      expect(actual.sort()).toEqual(rows.toSorted());
    });
  });

  describe.each([
    { layout: 'one graph in each group', groupSize: 1, filter: true },
    { layout: 'one group', groupSize: 1000, filter: true },
    { layout: 'one graph in each group and the filter off', groupSize: 1, filter: false },
    { layout: 'one group and the filter off', groupSize: 1000, filter: false },
  ])('graph semantics with $layout', ({ groupSize, filter }) => {
    let folder: string;
    let store: Store;

    beforeAll(async () => {
      folder = await mkdtemp(join(tmpdir(), 'riq-semantics-'));
      await writeFile(join(folder, 'data.trig'), trig);
      store = await Store.open(join(folder, 'store'), { create: true, workers: 0, cache: 1 << 24 });
      await store.index(join(folder, 'data.trig'), { groupSize });
    });

    afterAll(async () => {
      await store?.close();
      await rm(folder, { recursive: true, force: true });
    });

    test('the store has that layout', async () => {
      const { groups, graphs } = await store.stats();
      expect(groups).toBe(groupSize === 1 ? graphs + 1 : 1);
    });

    test.each(cases)('$name', async ({ query, rows }) => {
      const result = await store.query(prefixes + query, { filter });
      if (result.type !== 'rows') throw new Error(`SELECT gave a result of type ${result.type}`);
      const actual = [];
      for await (const row of result)
        actual.push(result.variables.map((name) => cell(row[name] && fromRdfJs(row[name]))));
      expect(actual.sort()).toEqual(rows.toSorted());
    });
  });
}
