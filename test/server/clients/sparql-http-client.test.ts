import { join } from 'node:path';
import { Readable } from 'node:stream';
import { DataFactory } from 'n3';
import { ParsingClient, StreamClient } from 'sparql-http-client';
import { beforeAll, expect, test } from 'vitest';
import { scratchFolder } from '../../processes.js';
import { servers } from '../serving.js';

const { literal, namedNode, quad } = DataFactory;
const folder = scratchFolder();
const serve = servers();
const GRAPH = namedNode('x:g');

let urls: { endpointUrl: string; updateUrl: string; storeUrl: string };

beforeAll(async () => {
  const { origin } = await serve(join(folder, 'store'), ['--allow-updates'], { RIQ_WRITE_TOKEN: 'writer' });
  urls = { endpointUrl: `${origin}/query`, updateUrl: `${origin}/update`, storeUrl: `${origin}/data` };
});

const streamOf = (text: string) => Readable.from([quad(namedNode('x:s'), namedNode('x:p'), literal(text))]);
const objectsOf = (quads: Iterable<{ object: { value: string } }>) =>
  [...quads].map(({ object }) => object.value).sort();
const read = async (stream) => objectsOf(await Readable.from(stream).toArray());

test.each([
  ['get', 'postUrlencoded'],
  ['postUrlencoded', 'postUrlencoded'],
  ['postDirect', 'postDirect'],
])('ParsingClient queries by %s and updates by %s', async (operation, updateOperation) => {
  const owner = new ParsingClient({ ...urls, user: 'anyone', password: 'writer' });
  const text = `DROP ALL; INSERT DATA { GRAPH <x:g> { <x:s> <x:p> "${operation} é" } }`;
  await owner.query.update(text, { operation: updateOperation });

  const { query } = new ParsingClient(urls);
  const rows = await query.select('SELECT ?o { GRAPH ?g { ?s ?p ?o } }', { operation });
  expect(rows.map(({ o }) => o.value)).toEqual([`${operation} é`]);
  expect(await query.ask('ASK { GRAPH <x:g> { ?s ?p ?o } }', { operation })).toBe(true);
  const graph = await query.construct('CONSTRUCT { ?s ?p ?o } { GRAPH ?g { ?s ?p ?o } }', { operation });
  expect(objectsOf(graph)).toEqual([`${operation} é`]);
});

test.each([
  ['a named graph', GRAPH],
  ['the default graph', undefined],
])('StreamClient puts, posts and gets %s with a bearer token', async (_, graph) => {
  const { store } = new StreamClient({ ...urls, headers: { authorization: 'Bearer writer' } });
  await store.put(streamOf('put'), { graph });
  await store.post(streamOf('posted'), { graph });
  expect(await read(new StreamClient(urls).store.get(graph))).toEqual(['posted', 'put']);
});

test('it cannot write without the token', async () => {
  const { query, store } = new StreamClient(urls);
  await expect(query.update('DROP ALL')).rejects.toMatchObject({ status: 401 });
  await expect(store.put(streamOf('put'), { graph: GRAPH })).rejects.toMatchObject({ status: 401 });
});
