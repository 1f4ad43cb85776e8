import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { Store } from '../../dist/index.js';

import { DEFAULT_GRAPH, fromRdfJs, isBlank, type Quad, type Term } from '../../packages/rdf/index.js';
import { ROOT } from '../processes.js';
import { canonicalLines } from './blank-nodes.js';
import { quadsOf, termsOf, writtenTerms, type Data } from './data.js';
import { updatesOf } from './history.js';
import { differenceOf, inAnyOrder, indented } from './outcomes.js';
import { longForm } from './terms.js';

/** The build that indexes the data. RIQ_WRITER may name the checkout of an earlier release. */
const writer = (name: string) =>
  import(pathToFileURL(join(process.env.RIQ_WRITER ?? ROOT, 'dist', name, 'index.js')).href);
const [{ Indexer }, { Catalogue }] = await Promise.all(['indexer', 'storage'].map(writer));

export interface BuiltStore {
  readonly store: Store;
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

/** Keeps the store of the latest data, since shrinking tries many queries on each. */
export class StoreBuilder {
  private folder?: string;
  private store?: Store;
  private latest?: { readonly data: Data; readonly built: BuiltStore };

  async build(data: Data): Promise<BuiltStore> {
    if (this.latest?.data === data) return this.latest.built;
    await this.remove();
    const folder = (this.folder = await mkdtemp(join(tmpdir(), 'riq-property-')));
    const catalogue = await Catalogue.open(join(folder, 'store'), true);
    for (const [index, { quads, groupSize, segmentQuads, tiers, isInserted, deleted = [] }] of data.entries()) {
      if (isInserted) continue;
      const file = join(folder, `${index}.nq`);
      await writeFile(
        file,
        [...quads, ...deleted].map((quad) => `${writtenTerms(quad).map(longForm).join(' ')} .\n`).join(''),
      );
      await new Indexer(catalogue).index([file], { groupSize }, { ...tiers, ...(segmentQuads && { segmentQuads }) });
    }
    await catalogue.close();
    const store = (this.store = await Store.open(join(folder, 'store'), {
      workers: 0,
      cache: 1 << 24,
      indexLimits: data[0]?.tiers,
    }));
    await store.apply(updatesOf(data));
    const quads = await storedQuads(store);
    assertSameQuads(quads, data);
    const built = { store, quads, blankNodes: new Set(quads.flatMap(termsOf).filter(isBlank)) };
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
