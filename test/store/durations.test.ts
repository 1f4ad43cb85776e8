import { beforeAll, describe, expect, test } from 'vitest';
import { copyOfFormat1 } from '../safety/stored-format.js';
import { PREFIXES, rowsOf, workshop } from './stores.js';

const { storeOf, open, newPath } = workshop();

const DATA = `
  :a :takes "PT10M"^^xsd:dayTimeDuration ; :at "09:00:00-05:00"^^xsd:time ; :in "10000-01"^^xsd:gYearMonth .
  :b :takes "PT2H"^^xsd:duration ; :at "10:00:00Z"^^xsd:time ; :in "2020-11"^^xsd:gYearMonth .
  :c :takes "PT9M"^^xsd:dayTimeDuration ; :in "-0044-03"^^xsd:gYearMonth .
  :d :allows "PT120M"^^xsd:dayTimeDuration . :e :allows "PT600S"^^xsd:duration . :f :allows "P1M"^^xsd:duration .`;

async function inFormat1() {
  const store = await open(copyOfFormat1(newPath('store')));
  await store.update(`${PREFIXES} INSERT DATA { ${DATA} }`);
  return store;
}

describe.each([
  ['a new store', () => storeOf(DATA)],
  ['a store of format 1', inFormat1],
])('%s, whose dictionaries have these types as text,', (_, make) => {
  let store;
  beforeAll(async () => void (store = await make()));

  test.each([
    ['SELECT ?d { ?s :takes ?d } ORDER BY ?d', ['PT9M', 'PT10M', 'PT2H']],
    ['SELECT ?s { ?s :takes ?d } ORDER BY DESC(?d) LIMIT 1', [':b']],
    ['SELECT ?s { ?s :takes ?d FILTER (?d < "PT1H"^^xsd:duration) } ORDER BY ?s', [':a', ':c']],
    ['SELECT ?s { ?s :takes ?d FILTER (?d = "PT7200S"^^xsd:dayTimeDuration) }', [':b']],
    ['SELECT ?s ?t { ?s :takes ?d . ?t :allows ?e FILTER (?d = ?e) } ORDER BY ?s', [':a :e', ':b :d']],
    ['SELECT ?s ?t { ?s :takes ?d . ?t :allows ?e FILTER (?d > ?e) }', [':b :e']],
    ['SELECT (MIN(?d) AS ?min) (SUM(?d) AS ?sum) { ?s :takes ?d }', ['PT9M PT2H19M']],
    ['SELECT ?s { ?s :at ?t } ORDER BY ?t', [':b', ':a']],
    ['SELECT ?s { ?s :in ?m } ORDER BY ?m', [':c', ':b', ':a']],
    ['SELECT ?s { ?s :in ?m FILTER (YEAR(?m) = 2020) }', [':b']],
  ])('answers %s by value', async (query, rows) => {
    expect(await rowsOf(store, query)).toEqual(rows);
  });
});
