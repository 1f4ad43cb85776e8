import { mkdtempSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll } from 'vitest';
import { Store } from '../../dist/index.js';
import { scratchFolder } from '../processes.js';

export const EX = 'http://example.org/';
export const PREFIXES = `PREFIX : <${EX}> PREFIX xsd: <http://www.w3.org/2001/XMLSchema#> `;

export const times = <Item>(count: number, make: (index: number) => Item) =>
  Array.from({ length: count }, (_, index) => make(index));

/** Makes files and stores that last as long as the test file. */
export function workshop() {
  const root = scratchFolder();
  const opened = new Set<Store>();
  afterAll(() => Promise.all([...opened].map((store) => store.close())));
  const newPath = (name: string) => join(mkdtempSync(join(root, 'case-')), name);

  function file(name: string, contents: string | Buffer) {
    const path = newPath(name);
    writeFileSync(path, contents);
    return path;
  }

  async function open(folder = newPath('store'), options = {}) {
    const store = await Store.open(folder, { create: true, workers: 0, cache: 1 << 26, ...options });
    opened.add(store);
    return store;
  }

  /** Closes a store early, and lets its cache go. */
  async function discard(store: Store) {
    opened.delete(store);
    await store.close();
  }

  /** A store of some TriG, which may use the usual prefixes. */
  async function storeOf(trig: string, indexOptions = {}, openOptions = {}) {
    const store = await open(undefined, openOptions);
    await store.index(file('data.trig', PREFIXES + trig), indexOptions);
    return store;
  }
  return { newPath, file, open, discard, storeOf };
}

/** Each row as its values with spaces between them: an IRI as `:name`, and `-` for unbound. */
export async function rowsOf(store: Store, query: string, options = {}) {
  const result = await store.query(PREFIXES + query, options);
  if (result.type !== 'rows') throw new Error(`The result is of type ${result.type}`);
  const rows: string[] = [];
  for await (const row of result)
    rows.push(result.variables.map((name) => row[name]?.value.replace(EX, ':') ?? '-').join(' '));
  return rows;
}

export async function textOf(result: Promise<AsyncIterable<Uint8Array>>) {
  const pieces: Uint8Array[] = [];
  for await (const piece of await result) pieces.push(piece);
  return Buffer.concat(pieces).toString();
}
