import { beforeAll, describe, expect, test } from 'vitest';
import { riq } from '../processes.js';
import { queryUrl, send, servers, update } from '../server/serving.js';
import { PREFIXES, rowsOf, workshop } from './stores.js';

const { storeOf, newPath } = workshop();
const serve = servers();
const rewriting = (call: string) =>
  `${PREFIXES} DELETE { ?s :p ?o } INSERT { ?s :p ?n } WHERE { ?s :p ?o BIND (${call} AS ?n) }`;

describe('a call that is an error whatever the data', () => {
  let store;
  beforeAll(async () => void (store = await storeOf(':s :p "a/b" .')));

  test.each([
    ['REPLACE(?o, "(", "_")', 'The regular expression "(" of REPLACE is not valid at its end'],
    ['REGEX(?o, "a)b")', 'is not valid at character 2'],
    ['REGEX(?o, CONCAT("[a", "-"))', '"[a-" of REGEX is not valid'],
    ['REGEX(?o, "\\\\bfox\\\\y")', 'is not valid at its end'],
    ['REGEX(?o, "\\\\Ga")', 'has \\G, which riq lacks'],
    ['REGEX(?o, "a", "g")', 'The flags "g" of REGEX'],
    ['REGEX("a", ?o, "g")', 'The flags "g" of REGEX'],
    ['REGEX(?o, "a"@en)', 'The pattern of REGEX must be a plain string, not "a"@en'],
    ['REPLACE(?o, "a", 1)', 'The replacement of REPLACE must be a plain string'],
    ['REPLACE(?o, "(a)", "${b}")', 'has a $ that names no group'],
    ['REPLACE(?o, "/", "$")', 'The replacement "$" of REPLACE'],
    ['REPLACE("a", ?o, "\\\\x")', 'The replacement "\\\\x" of REPLACE'],
    ['IF(EXISTS { FILTER REGEX(?o, "*") }, 1, 2)', '"*" of REGEX is not valid'],
  ])('%s refuses an update and warns a query', async (call, cause) => {
    await expect(store.update(rewriting(call))).rejects.toMatchObject({
      code: 'UNSUPPORTED',
      message: expect.stringContaining(cause),
    });
    expect(await rowsOf(store, 'SELECT ?o { ?s :p ?o }')).toEqual(['a/b']);
    const query = `SELECT (${call} AS ?n) { ?s ?p ?o }`;
    expect((await store.query(query)).warnings).toEqual([expect.stringContaining(cause)]);
  });

  test.each([
    'REPLACE(?o, "(", "$", "q")',
    'REPLACE(?o, "(", "_", ?flags)',
    'REGEX(?o, "a *", "x")',
    'REGEX(?o, "")',
    'REPLACE(?o, "(a)/", "$1\\\\$")',
  ])('%s is not one', async (call) => {
    expect((await store.query(`SELECT (${call} AS ?n) { ?s ?p ?o }`)).warnings).toEqual([]);
  });

  test('the pattern of a SERVICE is in the dialect of its endpoint', async () => {
    const query = 'ASK { SERVICE SILENT <u:elsewhere> { ?s ?p ?o FILTER REGEX(?o, "\\\\G") } }';
    expect((await store.query(query)).warnings).toEqual([]);
  });
});

const failed = (count: string) => [`The INSERT template left out ${count}, since the expression for ?n failed.`];

test.each<[string, number, string[] | undefined]>([
  ['?s :p ?o BIND (?o + 1 AS ?n)', 2, failed('1 triple')],
  ['?s :p ?o BIND (IF(?o = 1, ?o, 1/0) AS ?n)', 1, failed('2 triples')],
  ['?s :p ?o BIND (?o + 1 AS ?m) BIND (?m AS ?n)', 2, failed('1 triple')],
  ['?s :p ?o BIND (COALESCE(?o + 1, 0) AS ?n)', 3, undefined],
  ['?s :p ?o BIND (?o + 1 AS ?unused) OPTIONAL { ?s :q ?n }', 2, undefined],
  ['?s :p ?o OPTIONAL { ?s :q ?m } BIND (?m AS ?n)', 2, undefined],
  ['?s :p ?o OPTIONAL { ?s :q ?m BIND (STR(?m) AS ?n) }', 2, undefined],
  ['?s :p ?o OPTIONAL { ?s :q ?m BIND (?m * 2 AS ?n) }', 1, failed('1 triple')],
  ['{ ?s :p ?o } UNION { ?s :q ?m BIND (?m * 2 AS ?n) }', 1, failed('1 triple')],
  ['SELECT ?s ?n { ?s :p ?o OPTIONAL { ?s :q ?m BIND (?m * 2 AS ?n) } }', 1, failed('1 triple')],
  ['SELECT DISTINCT ?s (?o + 1 AS ?n) { ?s :p ?o }', 2, failed('1 triple')],
  ['SELECT ?s (SUM(?o) AS ?n) { ?s :p ?o } GROUP BY ?s', 2, failed('1 triple')],
  ['?s :p ?n MINUS { ?s :q ?m BIND (1/0 AS ?n) }', 1, undefined],
  ['?n :p ?s', 0, [expect.stringContaining('left out 3 triples with a literal as the subject')]],
])('an update over { %s } says what it left out for an error', async (where, inserted, warnings) => {
  const store = await storeOf(':a :p 1; :q 5 . :b :p 2; :q "five" . :c :p "three" .');
  const summary = await store.update(`${PREFIXES} INSERT { ?s :new ?n } WHERE { ${where} }`);
  expect(summary).toStrictEqual({ inserted, deleted: 0, ...(warnings && { warnings }) });
});

test('warnings reach the terminal and the HTTP client', async () => {
  const folder = newPath('store');
  const { origin } = await serve(folder, ['--allow-updates']);
  const lossy = 'INSERT { <u:s> <u:p> ?n } WHERE { BIND (1/0 AS ?n) }';
  const [warning] = failed('1 triple');
  const { headers, text } = await update(origin, lossy);
  expect([headers['riq-warning'], JSON.parse(text)]).toEqual([
    warning,
    { inserted: 0, deleted: 0, warnings: [warning] },
  ]);
  expect((await riq(['update', lossy, '--store', folder])).stderr).toContain(`riq: warning: ${warning}\n`);
  expect((await update(origin, rewriting('REPLACE(?o, "(", "_")'))).status).toBe(400);
  expect((await send(queryUrl(origin, 'ASK { FILTER REGEX("a", "(") }'))).headers['riq-warning']).toContain(
    'is not valid',
  );
});
