import { Readable } from 'node:stream';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { RiqError, type Store } from '../../dist/index.js';
import { fromRdfJs } from '../../packages/rdf/index.js';
import { canonicalForm } from '../canonical-form.js';
import { riq } from '../processes.js';
import { textOf, times, workshop } from '../store/stores.js';
import { seededDice } from './dice.js';
import { randomWrite, WAYS_IN } from './odd-writes.js';

// A long run: RIQ_HISTORIES=1000 npx vitest run test/property/round-trip
const histories = Number(process.env.RIQ_HISTORIES ?? 12);
const seed = Number(process.env.RIQ_SEED ?? 1);

const { newPath, file, open, discard } = workshop();

/** From the dictionaries, and so without any writer or reader of a syntax. */
async function datasetOf(store: Store) {
  const quads = [];
  for await (const quad of store.match()) {
    const [subject, predicate, object, graph] = [quad.subject, quad.predicate, quad.object, quad.graph].map(fromRdfJs);
    quads.push({ subject, predicate, object, graph });
  }
  return canonicalForm(quads);
}

async function expectRoundTrip(store: Store, note = '') {
  const dataset = await datasetOf(store);
  for (const format of ['nq', 'trig'] as const) {
    const copy = await open();
    // Without a telling name, as on standard input.
    await copy.index(file('export', await textOf(store.export({ format }))));
    expect(await datasetOf(copy), `${format} ${note}`).toEqual(dataset);
    await discard(copy);
  }
}

const RDF = 'http://www.w3.org/1999/02/22-rdf-syntax-ns#';

test('an export loads again after any writes that were accepted', { timeout: 120_000 + histories * 5000 }, async () => {
  const accepted = new Set<string>();
  for (let history = 0; history < histories; history++) {
    const dice = seededDice(seed * 1_000_003 + history);
    const store = await open(undefined, { allowRemote: true });
    const log: string[] = [];
    for (const { way, text, syntax } of dice.repeat(1, 30, () => randomWrite(dice))) {
      const ways = {
        update: () => store.update(text),
        trial: () => store.trial(text),
        index: () => store.index(file(`a.${syntax}`, text), { skipInvalid: dice.chance(0.5) }),
        load: () => store.update(`LOAD <${pathToFileURL(file(`a.${syntax}`, text))}> INTO GRAPH <u:g>`),
        upload: () => store.upload({ documents: [{ name: 'a', syntax, body: Readable.from([Buffer.from(text)]) }] }),
      };
      try {
        const { inserted, quadsAdded } = await ways[way]();
        if ((inserted ?? quadsAdded) > 0) accepted.add(way).add(syntax ?? way);
        log.push(`${way}: ${text}`);
      } catch (error) {
        if (!(error instanceof RiqError)) throw new Error(`${way}: ${text}`, { cause: error });
      }
    }
    await expectRoundTrip(store, `in history ${history}, after\n${log.join('\n')}`);
    await discard(store);
  }
  expect([...accepted].sort()).toEqual([...WAYS_IN, 'jsonld', 'nq', 'rdfxml', 'trig'].sort());
});

test.each([
  ['"y"@zh-classical', 'STRLANG("y", "zh-classical")', '"@language": "zh-classical"', 'xml:lang="zh-classical"'],
  ['"y"@abcdefghi', 'STRLANG("y", "abcdefghi")', '"@language": "abcdefghi"', 'xml:lang="abcdefghi"'],
  ['"y"@version', 'STRLANG("y", "version")', '"@language": "version"', 'xml:lang="version"'],
  ...['langString', 'dirLangString'].map((name) => [
    `"y"^^<${RDF}${name}>`,
    `STRDT("y", <${RDF}${name}>)`,
    `"@type": "${RDF}${name}"`,
    `rdf:datatype="${RDF}${name}"`,
  ]),
])('%s is the same term by every way in, and is exported', async (literal, call, json, xml) => {
  const line = `<u:s> <u:p> ${literal} .\n`;
  const store = await open();
  await store.update(`INSERT DATA { ${line} }; INSERT { <u:s> <u:p> ?o } WHERE { BIND (${call} AS ?o) }`);
  expect(
    await store.update(`DELETE { <u:s> <u:p> ?o } INSERT { <u:s> <u:p> ?o } WHERE { BIND (${call} AS ?o) }`),
  ).toEqual({ inserted: 1, deleted: 1 });
  const summary = await store.index([
    file('a.nq', line),
    file('a.ttl', line),
    file('a.jsonld', `{"@id": "u:s", "u:p": {"@value": "y", ${json}}}`),
    file('a.rdf', `<rdf:Description xmlns:rdf="${RDF}" xmlns="u:" rdf:about="u:s"><p ${xml}>y</p></rdf:Description>`),
  ]);
  expect(summary).toMatchObject({ quadsRead: 4, quadsAdded: 0 });
  expect(await textOf(store.export())).toBe(line);
  await expectRoundTrip(store);
  expect((await riq(['index', '-', '--store', newPath('copy')], { input: line })).status).toBe(0);
});

test('a TriG export loads without its name, however long it looks like N-Triples', async () => {
  const store = await open();
  const triples = times(5000, (at) => `<u:s${at}> <u:p> "${at}" .`).join('\n');
  await store.update(`INSERT DATA { ${triples} GRAPH <u:g> { <u:s> <u:p> <u:o> } }`);
  await expectRoundTrip(store);
});

test('a statement whose export would be too long to read is refused by every way in', async () => {
  const store = await open(undefined, { allowRemote: true });
  const line = `<u:s> <u:p> "${'\x01'.repeat(12e6)}" .`;
  const writes = [
    () => store.update(`INSERT DATA { ${line} }`),
    () => store.index(file('a.nt', line)),
    () => store.update(`LOAD <${pathToFileURL(file('a.ttl', line))}>`),
  ];
  for (const write of writes) {
    await expect(write()).rejects.toThrow('<u:s> <u:p> is longer than the limit of 64 MB as a line of N-Quads');
  }
});
