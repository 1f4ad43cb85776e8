import { Parser } from 'n3';
import { beforeAll, describe, expect, test } from 'vitest';
import { outputOf, riq } from '../processes.js';
import { queryUrl, send, servers } from '../server/serving.js';
import { EX, rowsOf, textOf, times, workshop } from './stores.js';

const { storeOf, open, newPath, file } = workshop();
const serve = servers();

const RDFS = 'http://www.w3.org/2000/01/rdf-schema#';
const FOAF = 'http://xmlns.com/foaf/0.1/';
const DATA = `<${EX}s> <${RDFS}label> "well-known" ; <${EX}label> "own" ; a <${FOAF}Person> .`;

let store;
beforeAll(async () => void (store = await storeOf(DATA)));

describe('predeclared prefixes', () => {
  const query = 'SELECT ?l { ?s rdfs:label ?l }';

  test("a query's own declaration wins over the option, and that over the well-known one", async () => {
    expect(await rowsOf(store, query)).toEqual(['well-known']);
    expect(await rowsOf(store, query, { prefixes: { rdfs: EX } })).toEqual(['own']);
    expect(await rowsOf(store, `PREFIX rdfs: <${RDFS}> ${query}`, { prefixes: { rdfs: EX } })).toEqual(['well-known']);
    expect(await rowsOf(store, query)).toEqual(['well-known']);
  });

  test.each(['ex', 'constructor', 'http', ''])('the prefix "%s:" is refused by name', async (prefix) => {
    await expect(store.query(`ASK { ?s ${prefix}:a ?o }`)).rejects.toThrow(`the prefix "${prefix}:" is not declared`);
  });

  test('updates and paths have them too', async () => {
    const own = await open(undefined, { prefixes: { ex: EX } });
    await own.update('INSERT DATA { ex:a foaf:knows ex:b }');
    expect(await textOf(own.export())).toBe(`<${EX}a> <${FOAF}knows> <${EX}b> .\n`);
    expect((await own.path('ex:a :/foaf:knows')).paths).toHaveLength(1);
  });

  test.each([
    [{ 'a b': EX }, '"a b" cannot be a prefix'],
    [{ a: 'relative' }, 'namespace of "a:"'],
    ['a', 'must be a plain object'],
  ])('%j is refused', async (prefixes, cause) => {
    await expect(open(undefined, { prefixes })).rejects.toMatchObject({
      code: 'INVALID_OPTION',
      message: expect.stringContaining(cause),
    });
  });
});

describe('output', () => {
  const written = (query: string, format: string, options = {}) =>
    textOf(store.serialize(query, { format, ...options }));

  test('a table and Turtle are shortened, and Turtle declares what it uses', async () => {
    expect(await written('SELECT * { ?s a ?c }', 'table', { prefixes: { ex: EX } })).toMatch(/^ex:s +│ foaf:Person$/m);
    expect(await written('CONSTRUCT WHERE { ?s a ?c }', 'ttl')).toBe(
      `@prefix foaf: <${FOAF}> .\n\n<${EX}s> a foaf:Person .\n`,
    );
  });

  test('a prefix that the query gives another meaning is not used for its usual namespace', async () => {
    expect(await written(`PREFIX foaf: <${EX}> CONSTRUCT WHERE { ?s a ?c }`, 'ttl')).toContain(
      `foaf:s a <${FOAF}Person>`,
    );
  });

  test.each(['tsv', 'csv', 'json', 'xml', 'nt', 'jsonld', 'rdfxml'])('%s has whole IRIs', async (format) => {
    const form = /^(?:nt|jsonld|rdfxml)$/.test(format) ? 'CONSTRUCT WHERE' : 'SELECT *';
    expect(await written(`${form} { ?s a ?c }`, format)).toContain(`${FOAF}Person`);
  });

  test('a prefix that a long result first needs near its end is declared there', async () => {
    const large = await storeOf(`:s :p ${times(20_000, (at) => `:o${at}`).join(', ')}, <${FOAF}Person> .`);
    const text = await textOf(large.serialize('CONSTRUCT { ?s ?p ?o } { ?s ?p ?o } ORDER BY ?o', { format: 'ttl' }));
    expect(text.indexOf('@prefix foaf:')).toBeGreaterThan(100_000);
    const objects = new Parser().parse(text).map(({ object }) => object.value);
    expect([new Set(objects).size, objects.at(-1)]).toEqual([20_001, `${FOAF}Person`]);
  });
});

describe('--prefixes', () => {
  const folder = newPath('store');
  beforeAll(() => outputOf(riq(['index', file('data.ttl', DATA), '--store', folder])));
  const query = 'SELECT ?l { a:s b:label ?l }';

  test('takes the declarations of any files, and a command keeps its own beside a server', async () => {
    const turtle = file('a.ttl', `\uFEFF# @prefix b: <u:other> .\r\n@prefix a: <${EX}> .\r\na:x a:y "PREFIX" .\r\n`);
    const sparql = file('b.rq', Buffer.from(`\uFEFFprefix c: <u:> PREFIX b: <${EX}> ASK {}`, 'utf16le'));
    const flags = ['--prefixes', turtle, '--prefixes', sparql];
    const ask = (...more: string[]) => riq(['query', query, '--store', folder, ...more]);
    expect(await outputOf(ask(...flags))).toBe('?l\n"own"\n');
    const { origin } = await serve(folder, flags);
    expect((await send(queryUrl(origin, query), { headers: { accept: 'text/csv' } })).text).toBe('l\r\nown\r\n');
    expect(await outputOf(ask(...flags))).toBe('?l\n"own"\n');
    expect((await ask()).stderr).toContain('the prefix "a:" is not declared');
  });

  test.each([
    ['PREFIX a: <u:>\nPREFIX b <u:>\n', /Line 2 of .* must have a prefix, a colon and an <IRI>/],
    ['{}', /no PREFIX or @prefix line/],
  ])('refuses %j', async (text, cause) => {
    const { stderr, status } = await riq(['query', query, '--prefixes', file('bad', text), '--store', folder]);
    expect([status, stderr]).toEqual([2, expect.stringMatching(cause)]);
  });
});
