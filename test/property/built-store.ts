import { mkdtemp, readFile, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { Store } from '../../dist/index.js';
import { Indexer } from '../../dist/indexer/index.js';
import { Catalogue } from '../../dist/storage/index.js';
import { DEFAULT_GRAPH, fromRdfJs, isBlank, type Quad, type Term } from '../../packages/rdf/index.js';
import { copyOfFormat1 } from '../safety/stored-format.js';
import { canonicalLines } from './blank-nodes.js';
import { quadsOf, termsOf, writtenTerms, type Data } from './data.js';
import { updatesOf } from './history.js';
import { differenceOf, inAnyOrder, indented } from './outcomes.js';
import { longForm } from './terms.js';

export interface BuiltStore {
  readonly store: Store;
  /** Where the store was opened. */
  readonly address: string;
  /** The data under the store's own blank node labels, so that both sides name and order those nodes alike. */
  readonly quads: readonly Quad[];
  readonly blankNodes: ReadonlySet<Term>;
}

async function storedQuads(store: Store): Promise<Quad[]> {
  const result = await store.query('SELECT * { { ?s ?p ?o } UNION { GRAPH ?g { ?s ?p ?o } } }');
  if (result.type !== 'rows') throw new Error(`SELECT gave a result of type ${result.type}`);
  const quads: Quad[] = [];
  for await (const { s, p, o, g } of result) {
    const [subject, predicate, object] = [s!, p!, o!].map(fromRdfJs);
    quads.push({ subject, predicate, object, graph: g ? fromRdfJs(g) : DEFAULT_GRAPH });
  }
  return quads;
}

/** The store's quads may stand for the data only because they are the same but for labels. */
function assertSameQuads(stored: readonly Quad[], data: Data): void {
  const [actual, expected] = [stored, quadsOf(data)].map((quads) => ({
    head: 'quads',
    lines: canonicalLines(quads.map(writtenTerms), isBlank),
  }));
  const difference = differenceOf(actual, inAnyOrder(expected));
  if (difference) throw new Error(`Listing all quads gave ${difference}:${indented(actual.lines)}`);
}

async function emptyInFormat1(path: string): Promise<void> {
  const store = await Store.open(copyOfFormat1(path), { workers: 0 });
  await store.update('DROP ALL').finally(() => store.close());
}

/** Indexes with the library of another release, whose built checkout is `writer`. */
async function indexWith(writer: string, path: string, file: string, groupSize: number): Promise<void> {
  const library = await import(pathToFileURL(join(writer, 'dist/index.js')).href);
  const store = await library.Store.open(path, { workers: 0 });
  await store.index(file, { groupSize }).finally(() => store.close());
}

/** Keeps the store of the latest data, since shrinking tries many queries on each. */
export class StoreBuilder {
  private folder?: string;
  private store?: Store;
  private latest?: { readonly data: Data; readonly built: BuiltStore };

  /** With `publishedAt`, the store is published to a folder, and read at the address that this gives for it. */
  constructor(private readonly options: { isInFormat1?: boolean; publishedAt?: (folder: string) => string } = {}) {}

  async build(data: Data): Promise<BuiltStore> {
    if (this.latest?.data === data) return this.latest.built;
    await this.remove();
    const folder = (this.folder = await mkdtemp(join(tmpdir(), 'riq-property-')));
    const path = join(folder, 'store');
    const { isInFormat1, publishedAt } = this.options;
    if (isInFormat1) await emptyInFormat1(path);
    const writer = isInFormat1 ? process.env.RIQ_WRITER : undefined;
    const catalogue = writer ? undefined : await Catalogue.open(path, true);
    for (const [index, { quads, groupSize, segmentQuads, tiers, isInserted, deleted = [] }] of data.entries()) {
      if (isInserted) continue;
      const file = join(folder, `${index}.nq`);
      await writeFile(
        file,
        [...quads, ...deleted].map((quad) => `${writtenTerms(quad).map(longForm).join(' ')} .\n`).join(''),
      );
      if (writer) await indexWith(writer, path, file, groupSize);
      else
        await new Indexer(catalogue).index([file], { groupSize }, { ...tiers, ...(segmentQuads && { segmentQuads }) });
    }
    await catalogue?.close();
    let store = (this.store = await Store.open(path, {
      workers: 0,
      cache: 1 << 24,
      indexLimits: data[0]?.tiers,
    }));
    await store.apply(updatesOf(data));
    const { format } = JSON.parse(await readFile(join(path, 'riq.json'), 'utf8'));
    if (isInFormat1 && format !== 1) throw new Error(`The store has gone over to format ${format}`);
    let address = path;
    if (publishedAt) {
      const published = join(folder, 'published');
      await store.publish(published).finally(() => store.close());
      address = publishedAt(published);
      // A web server on this thread could not answer a query that blocks it.
      const reading = { workers: address === published ? 0 : 1, cache: 1 << 24, cacheDir: join(folder, 'cache') };
      store = this.store = await Store.open(address, reading);
    }
    const quads = await storedQuads(store);
    assertSameQuads(quads, data);
    const built = { store, address, quads, blankNodes: new Set(quads.flatMap(termsOf).filter(isBlank)) };
    this.latest = { data, built };
    return built;
  }

  async remove(): Promise<void> {
    const { folder, store } = this;
    this.folder = this.store = this.latest = undefined;
    try {
      await store?.close();
    } finally {
      if (folder) await rm(folder, { recursive: true, force: true });
    }
  }
}
