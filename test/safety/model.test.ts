import { rmSync } from 'node:fs';
import { dirname } from 'node:path';
import { Readable } from 'node:stream';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { Store } from '../../dist/index.js';
import { Indexer } from '../../dist/indexer/index.js';
import { iri } from '../../dist/rdf/index.js';
import { Catalogue } from '../../dist/storage/index.js';
import { seededDice, type Dice } from '../property/dice.js';
import { textOf, times, workshop } from '../store/stores.js';
import { assertSameLines, lineOf, Model, type Quad } from './model.js';
import { documentOf, inGraph, PREDICATES, RandomUpdates } from './random-updates.js';

// A long run: RIQ_HISTORIES=60 RIQ_SEED=7 npx vitest run test/safety/model
const histories = Number(process.env.RIQ_HISTORIES ?? 2);
const seed = Number(process.env.RIQ_SEED ?? 1);
const STEPS = 70;

const { newPath, file } = workshop();
const linesOf = async (result: Promise<AsyncIterable<Uint8Array>>) => (await textOf(result)).split('\n').slice(0, -1);

function valueCounts(keys: readonly string[]) {
  const counts = new Map<string, number>();
  for (const key of keys) counts.set(key, (counts.get(key) ?? 0) + 1);
  return [...counts].map(([key, count]) => `${key} "${count}"`);
}

/** One store and its model, through random steps. */
class History {
  readonly steps: string[] = [];
  private folder = newPath('store');
  private model = new Model();
  private store!: Store;
  private readonly random: RandomUpdates;
  /** An export that has begun, and what it must give however late it is read. */
  private held?: { result: Promise<AsyncIterable<Uint8Array>>; quads: Quad[] };

  /** With `limits` the store has global indexes, although it is small. */
  constructor(
    private readonly dice: Dice,
    private readonly limits = {},
  ) {
    this.random = new RandomUpdates(dice, file);
  }

  async run() {
    await this.open();
    try {
      while (this.steps.length < STEPS) {
        await this.dice.weighted(
          [60, () => this.update()],
          [8, () => this.upload()],
          [8, () => this.index()],
          [8, () => this.reopen()],
          [3, () => this.compact()],
          [2, () => this.restore()],
          [6, () => (this.held ? this.finishReading() : this.beginReading())],
        );
        await this.compare();
      }
      await this.finishReading();
    } finally {
      await this.store.close();
      rmSync(this.folder, { recursive: true });
    }
  }

  private async open() {
    this.store = await Store.open(this.folder, {
      create: true,
      indexLimits: this.limits,
      workers: this.dice.chance(0.1) ? 2 : 0,
      cache: this.dice.pick([1 << 16, 1 << 24]),
      allowRemote: [`${pathToFileURL(dirname(dirname(this.folder))).href}/`],
      onCompactionFailure: (error) => expect.soft(error).toBeUndefined(),
    });
  }

  private async expectWrite(write: Promise<unknown>, next: Model, failure?: string) {
    if (failure) return expect(write).rejects.toMatchObject({ code: failure });
    expect(await write).toMatchObject({ inserted: next.inserted, deleted: next.deleted });
    this.model = next;
  }

  private update() {
    const next = this.model.copy();
    const operations = this.dice.repeat(1, this.dice.pick([1, 2, 6]), () => this.random.operation(next));
    if (this.dice.chance(0.03)) operations.push({ text: 'INSERT', failure: 'QUERY_SYNTAX' });
    const failures = operations.flatMap(({ failure }) => failure ?? []);
    this.steps.push(operations.map(({ text }) => text.slice(0, 150)).join(' ; '));
    const write = this.store.update(operations.map(({ text }) => text).join(' ;\n'));
    return this.expectWrite(write, next, failures.includes('QUERY_SYNTAX') ? 'QUERY_SYNTAX' : failures[0]);
  }

  private upload() {
    const { dice, random } = this;
    const [graph, replace, isBroken] = [random.graph(), dice.chance(0.5), dice.chance(0.15)];
    const quads = dice.chance(0.1) ? [] : random.quads();
    // A long body goes through the indexer.
    const padding = dice.chance(0.4) ? `#${'-'.repeat(140_000)}\n` : '';
    this.steps.push(`upload ${JSON.stringify({ graph, replace, isBroken, quads: quads.length, long: !!padding })}`);
    const next = this.model.copy();
    if (replace) next.clear(graph);
    next.create(graph);
    next.read(inGraph(quads, graph));
    const body = Readable.from([Buffer.from(padding + documentOf(inGraph(quads, '')) + (isBroken ? '<u:cut' : ''))]);
    const write = this.store.upload({
      graph: graph ? iri(graph.slice(1, -1)) : undefined,
      replace,
      documents: [{ body, syntax: 'nt', name: 'the upload' }],
    });
    return this.expectWrite(write, next, isBroken ? 'DATA_SYNTAX' : undefined);
  }

  private addition() {
    const quads = this.dice.repeat(1, 4, () => this.random.quads()).flat();
    this.model.read(quads);
    const groupSize = Math.ceil(quads.length / this.dice.pick([0.01, 1, 6]));
    this.steps.push(`index ${quads.length} quads in groups of ${groupSize}`);
    return { paths: [file('more.nq', documentOf(quads))], options: { groupSize: Math.max(groupSize, 40) }, quads };
  }

  private async index() {
    const { paths, options } = this.addition();
    await this.store.index(paths, options);
  }

  private async compact() {
    this.steps.push('compact');
    await this.store.compact();
    expect((await this.store.stats()).pendingCompaction).toEqual({ groups: 0, deletedQuads: 0 });
  }

  /** In between comes what would otherwise need huge graphs or seconds of rest. */
  private async reopen() {
    await this.finishReading();
    await this.store.close();
    const catalogue = await Catalogue.open(this.folder, false);
    const indexer = new Indexer(catalogue, { limits: this.limits });
    if (this.dice.chance(0.5)) {
      const { paths, options, quads } = this.addition();
      await indexer.index(paths, options, { segmentQuads: Math.ceil(quads.length / 4) + 2 });
    }
    const rests = this.dice.chance(0.4);
    this.steps.push(rests ? 'reopen after compaction for idle times' : 'reopen');
    for (let steps = 0; rests && (await indexer.compact('idle')); steps++) expect(steps).toBeLessThan(100);
    await catalogue.close();
    await this.open();
  }

  /** Goes on with a backup, during which the original changes. */
  private async restore() {
    await this.finishReading();
    this.steps.push('restore a backup');
    const { store, folder } = this;
    await Promise.all([store.backup((this.folder = newPath('backup'))), store.update('DROP ALL'), store.compact()]);
    await store.close();
    rmSync(folder, { recursive: true });
    await this.open();
  }

  private async beginReading() {
    this.steps.push('begin reading');
    // The cross product makes the result too long to be sent ahead of its reader.
    const padding = `VALUES ?copy { ${this.dice.repeat(10, 10, (at) => `"${String(at).repeat(200)}"`).join(' ')} }`;
    const query = `SELECT ?s ?p ?o ?g ?copy { { ?s ?p ?o } UNION { GRAPH ?g { ?s ?p ?o } } ${padding} }`;
    this.held = { result: this.store.serialize(query, { format: 'tsv' }), quads: this.model.quads };
    await this.held.result;
  }

  private async finishReading() {
    if (!this.held) return;
    this.steps.push('finish reading');
    const { result, quads } = this.held;
    this.held = undefined;
    const rows = (await linesOf(result)).map((line) => line.split('\t')).filter((row) => row[4].startsWith('"0'));
    assertSameLines(
      'The held reader',
      rows.map(([s, p, o, g]) => lineOf([s, p, o, g])),
      quads.map(lineOf),
    );
  }

  private async compare() {
    const { store, model, dice } = this;
    const { quads, graphs } = model;
    assertSameLines('The export', await linesOf(store.export()), quads.map(lineOf));
    expect(await store.stats()).toMatchObject({ quads: quads.length, graphs: graphs.size });
    if (dice.chance(0.3)) expect((await store.check()).faults).toEqual([]);

    const named = quads.filter(([, , , g]) => g);
    const [node, graph, [p, q]] = [this.random.node(), this.random.graph() || '<u:g1>', dice.some(PREDICATES, 2, 2)];
    const withQ = new Set(named.filter((quad) => quad[1] === q).map(([s, , , g]) => `${s} ${g}`));
    const count = '(STR(COUNT(*)) AS ?n)';
    const queries: [string, string[]][] = [
      ['?g { GRAPH ?g {} }', [...graphs]],
      [`?g ${count} { GRAPH ?g { ?s ?p ?o } } GROUP BY ?g`, valueCounts(named.map((quad) => quad[3]))],
      [
        `?p ${count} { GRAPH ${graph} { ?s ?p ?o } } GROUP BY ?p`,
        valueCounts(model.quadsIn(graph).map((quad) => quad[1])),
      ],
      [
        `?p ?o ?g { GRAPH ?g { ${node} ?p ?o } }`,
        named.filter(([s]) => s === node).map((quad) => quad.slice(1).join(' ')),
      ],
      [
        `DISTINCT ?s ?g { GRAPH ?g { ?s ${p} ?a; ${q} ?b } }`,
        [...new Set(named.filter((quad) => quad[1] === p).map(([s, , , g]) => `${s} ${g}`))].filter((row) =>
          withQ.has(row),
        ),
      ],
    ];
    const union = [...new Map(quads.map((quad) => [quad.slice(0, 3).join(' '), quad])).values()];
    const subjectsWithQ = new Set(union.filter((quad) => quad[1] === q).map(([s]) => s));
    queries.push(
      ['?s ?p ?o { ?s ?p ?o }', union.map((quad) => quad.slice(0, 3).join(' '))],
      [`?p ${count} { ?s ?p ?o } GROUP BY ?p`, valueCounts(union.map((quad) => quad[1]))],
      [`?s ?p { ?s ?p ${node} }`, union.filter((quad) => quad[2] === node).map(([s, p]) => `${s} ${p}`)],
      ['DISTINCT ?s { ?s ?p ?o }', [...new Set(union.map(([s]) => s))]],
      [
        `DISTINCT ?s { ?s ${p} ?a; ${q} ?b }`,
        [...new Set(union.filter((quad) => quad[1] === p && subjectsWithQ.has(quad[0])).map(([s]) => s))],
      ],
    );
    const options = { format: 'tsv', unionDefaultGraph: true, spillAfterRows: dice.pick([5, undefined]) } as const;
    for (const [query, expected] of queries) {
      const rows = await linesOf(store.serialize(`SELECT ${query}`, options));
      assertSameLines(
        query,
        rows.slice(1).map((row) => row.replaceAll('\t', ' ')),
        expected,
      );
    }
  }
}

test.each(times(histories, (at) => seed * 1000 + at))('history %i agrees with a plain set of quads', async (own) => {
  const limits = { indexedQuads: [30, 300][(own >> 1) % 2], pageRows: 64, sortedQuads: 500 };
  const history = new History(seededDice(own), own % 4 === 3 || own % 2 === 0 ? limits : {});
  await history.run().catch((error: Error) => {
    error.message += `\nAfter these steps:\n${history.steps.slice(-12).join('\n')}`;
    throw error;
  });
});
