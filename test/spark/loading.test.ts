import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { locationOf } from '../../dist/published/index.js';
import { indexOnSpark } from '../../dist/spark/index.js';
import { quadsOf } from '../published/sample.js';
import { EX, PREFIXES, rowsOf, times, workshop } from '../store/stores.js';
import { InProcessScheduler } from './in-process.js';

const { open, newPath, file } = workshop();

const limits = {
  splitBytes: 6000,
  taskQuads: 150,
  segmentQuads: 200,
  indexedQuads: 64,
  sortedQuads: 256,
  pageRows: 64,
};
const groupSize = 50;

/** Graphs of four kinds, scattered through the file, with blank nodes and repeats. The first takes a third of the quads. */
const lines = (count: number, from = 0) =>
  times(count, (index) => {
    const at = from + index;
    const graph = at % 3 === 0 ? 0 : 1 + (at % 40);
    return `${at % 5 ? `<${EX}s${at % 97}>` : `_:n${at % 13}`} <${EX}p${graph % 4}> "é ${at % 1100}" <${EX}g${graph}> .`;
  });

const load = (folder: string, paths: string[], options = {}, scheduler = new InProcessScheduler()) =>
  indexOnSpark(scheduler, locationOf(folder), paths, { groupSize, limits, ...options });
const read = (folder: string) => open(folder, { cacheDir: newPath('cache'), refresh: Infinity });

const JOINS = [
  'SELECT ?g (COUNT(*) AS ?n) { GRAPH ?g { ?s ?p ?a, ?b } } GROUP BY ?g ORDER BY ?g',
  'SELECT (COUNT(*) AS ?n) { ?a ?p ?o . ?b ?q ?o }',
  'SELECT (COUNT(*) AS ?n) { GRAPH :g0 { ?a ?p ?o . ?a ?q ?x } }',
];

async function expectSame(folder: string, local) {
  const published = await read(folder);
  expect(await quadsOf(published)).toEqual(await quadsOf(local));
  expect((await published.check()).faults).toEqual([]);
  expect((await published.stats()).graphs).toBe((await local.stats()).graphs);
  for (const query of JOINS) {
    const [actual, expected] = [published, local].map((store) => rowsOf(store, query, { unionDefaultGraph: true }));
    expect(await actual).toEqual(await expected);
  }
  return published;
}

/** Loads the same on Spark and locally, and compares the summaries and the stores. */
async function loadBoth(paths: string[], options = {}, [folder, given] = [newPath('published'), undefined]) {
  const local = given ?? (await open());
  const rejects = options.skipInvalid ? [newPath('here'), newPath('there')] : [];
  const { rejected, ...expected } = await local.index(paths, { groupSize, ...options, rejects: rejects[0] });
  const summary = await load(folder, paths, { ...options, rejects: rejects[1] });
  expect(summary).toMatchObject({ ...expected, groupsAdded: expect.any(Number) });
  expect(summary.rejected).toEqual(rejected && { ...rejected, file: rejects[1] });
  if (rejected) expect(readFileSync(rejects[1], 'utf8')).toBe(readFileSync(rejects[0], 'utf8'));
  return { summary, published: await expectSame(folder, local), both: [folder, local] };
}

test('a file that is read in ranges gives the same dataset, also if every task runs twice', async () => {
  const path = file('data.nq', `\ufeff${lines(1500).join('\r\n')}`);
  const { summary, published, both } = await loadBoth([path]);
  const tasks = (name: string) => summary.stages.find((stage) => stage.name === name).tasks;
  expect(['read', 'build segments', 'number terms', 'merge runs'].filter((name) => tasks(name) < 3)).toEqual([]);
  expect((await published.explain(PREFIXES + JOINS[2])).blocks[0].globalIndex).toBe(true);
  const again = newPath('published');
  await load(again, [path], {}, new InProcessScheduler(true));
  await expectSame(again, both[1]);
});

test('graphs of one kind are grouped together, wherever they lie in the input', async () => {
  const folder = newPath('published');
  await load(folder, [file('data.nq', lines(1500).join('\n'))], { limits: { ...limits, indexedQuads: Infinity } });
  const { quadsKept, quadsTotal } = await (await read(folder)).explain(`${PREFIXES} ASK { GRAPH ?g { ?s :p1 ?o } }`);
  expect(quadsKept / quadsTotal).toBeLessThan(0.25);
});

test('no line is lost or read twice, wherever a range ends', async () => {
  const text = [...lines(6), '', `<${EX}s> <${EX}p> "${'long'.repeat(60)}" .\r${lines(1, 50)}`, '# end'].join('\n');
  for (const splitBytes of [37, 75, 76, 77, 200]) {
    const summary = await load(newPath('published'), [file('data.nq', text)], { limits: { splitBytes } });
    expect([splitBytes, summary.quadsRead, summary.quadsAdded]).toEqual([splitBytes, 8, 8]);
  }
});

test('a folder of all formats, packed and not, with a graph for each file', async () => {
  const folder = newPath('folder');
  mkdirSync(folder);
  const turtle = `${PREFIXES} :s :p [ :q (1 2) ], _:a . _:a :p <relative> .`;
  const files = {
    'a.ttl': turtle,
    'b.trig.gz': gzipSync(`${turtle} :g { _:a :p 1 }`),
    'c.nq.gz': gzipSync(lines(900).join('\n')),
    'd.nt': lines(300)
      .map((line) => line.replace(/<[^<]*> \.$/, '.'))
      .join('\n'),
    'e.nq': Buffer.from(`\ufeff${lines(200).join('\n')}`, 'utf16le'),
    'f.jsonld': JSON.stringify({ '@context': `${EX}context`, name: 'x' }),
    'g.rdf': `<r:RDF xmlns:r="http://www.w3.org/1999/02/22-rdf-syntax-ns#"><r:Bag><r:li>x</r:li></r:Bag></r:RDF>`,
    'notes.txt': 'No data here.',
  };
  for (const [name, contents] of Object.entries(files)) writeFileSync(join(folder, name), contents);
  const contexts = { [`${EX}context`]: file('context.json', JSON.stringify({ '@context': { name: `${EX}name` } })) };
  const { summary } = await loadBoth([folder], { graphPerFile: true, contexts });
  expect(summary).toMatchObject({ files: 7, passedOver: [join(folder, 'notes.txt')] });
});

const dirty = () => [
  file(
    'dirty.nq',
    lines(600)
      .map((line, at) => (at % 150 === 149 ? `<html> ${line}` : line))
      .join('\n'),
  ),
  file('broken.rdf', '<?xml version="1.0"?><a'),
  file('dirty.ttl', `${PREFIXES}\n:a :b :c .\n:a :b <no iri> .`),
];

test('dirty data is set aside with the same lines and places as in a local run', async () => {
  expect((await loadBoth(dirty(), { skipInvalid: true })).summary.rejected.count).toBe(6);
});

test('the first fault of the input fails the load as it would a local one, and nothing is committed', async () => {
  const [folder, paths] = [newPath('published'), dirty()];
  const { message, place } = await (await open()).index(paths).catch((error) => error);
  expect(place.line).toBe(150);
  await expect(load(folder, paths)).rejects.toMatchObject({ code: 'DATA_SYNTAX', message, place });
  await expect(read(folder)).rejects.toThrow();
  await expect(load(folder, ['-'])).rejects.toThrow("Spark's executors cannot read standard input");
});

test('additions keep a graph in one group, store no quad twice, and extend the global indexes', async () => {
  const { both } = await loadBoth([file('first.nq', lines(1200).join('\n'))]);
  for (const [count, from] of [
    [300, 1100],
    [20, 3],
    [90, 2000],
    [400, 5000],
  ]) {
    await loadBoth([file('more.nq', lines(count, from).join('\n'))], {}, both);
  }
  const { summary } = await loadBoth([file('known.nq', lines(2, 1).join('\n'))], {}, both);
  expect(summary).toMatchObject({ quadsAdded: 0, store: { commit: 5 } });
});

test('a store that was published from a local one takes additions', async () => {
  const [folder, local] = [newPath('published'), await open()];
  await local.index(file('first.nq', lines(600).join('\n')), { groupSize });
  await local.update(
    `${PREFIXES} CREATE GRAPH :empty ; DROP GRAPH :g2 ; DELETE WHERE { GRAPH ?g { :s1 ?p ?o } } ; INSERT DATA { :a :b :c }`,
  );
  await local.publish(folder);
  await loadBoth([file('more.nq', [...lines(700), `<${EX}a> <${EX}b> <${EX}c> <${EX}empty> .`].join('\n'))], {}, [
    folder,
    local,
  ]);
});

test.each([
  ['an input', /^An input had changed, or could not be read, when Spark read it a second time/],
  ['the store', /does not see the store that the driver has at/],
])('a load commits nothing if executors that take over cannot see %s', async (lost, sentence) => {
  const [folder, scheduler] = [newPath('published'), new InProcessScheduler()];
  const paths = [0, 500].map((from) => file('data.nq', lines(50, from).join('\n')));
  function onProgress({ phase, done }) {
    if (phase !== 'building' || done > 0) return;
    rmSync(lost === 'an input' ? paths[1] : join(folder, 'README'), { force: true });
    scheduler.lose();
  }
  await expect(load(folder, paths, { onProgress }, scheduler)).rejects.toThrow(sentence);
  expect(existsSync(join(folder, 'manifests'))).toBe(false);
});

test('of two loads that began on the same commit, one fails', async () => {
  const folder = newPath('published');
  const outcomes = await Promise.allSettled(
    [0, 100].map((from) => load(folder, [file('data.nq', lines(10, from).join('\n'))])),
  );
  expect(outcomes.map((outcome) => outcome.reason?.code).sort()).toEqual(['COMMIT_CONFLICT', undefined]);
  expect((await (await read(folder)).stats()).quads).toBe(10);
});
