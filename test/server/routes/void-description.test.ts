import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { QueryEngine } from '@comunica/query-sparql';
import { Parser, Store } from 'n3';
import { beforeAll, expect, test } from 'vitest';
import { outputOf, riq, scratchFolder } from '../../processes.js';
import { EX, PREFIXES, times } from '../../store/stores.js';
import { send, servers, update } from '../serving.js';

const VOID = 'http://rdfs.org/ns/void#';
const DATA = `${PREFIXES}
  :g { :a a :Cat; :likes :b . :b a :Cat, [] } :h { :a a :Cat; :likes :c, :d, :e }
  :rare { ${times(250, (n) => `:a :p${100 + n} ${n} .`).join(' ')} }`;

const folder = scratchFolder();
const serve = servers();
let origin: string;

beforeAll(async () => {
  writeFileSync(join(folder, 'data.trig'), DATA);
  await outputOf(riq(['index', join(folder, 'data.trig'), '--store', join(folder, 'store')]));
  ({ origin } = await serve(join(folder, 'store'), ['--allow-updates', '--union-default-graph']));
});

async function described() {
  const quads = new Store(new Parser().parse((await send(`${origin}/sparql`)).text));
  const [dataset] = quads.getObjects(null, 'http://www.w3.org/ns/sparql-service-description#defaultDataset', null);
  const values = (subject, predicate: string) => quads.getObjects(subject, predicate, null).map(({ value }) => value);
  const partitions = (member: string, size: string) =>
    quads
      .getObjects(dataset, `${VOID}${member}Partition`, null)
      .map((node) => `${values(node, VOID + member)} ${values(node, VOID + size)}`.replace(EX, ':'));
  return {
    totals: ['triples', 'classes', 'properties'].flatMap((name) => values(dataset, VOID + name)),
    classes: partitions('class', 'entities'),
    properties: partitions('property', 'triples'),
    comments: values(dataset, 'http://www.w3.org/2000/01/rdf-schema#comment'),
  };
}

test('the dataset has its totals and its commonest partitions, and says what is left out', async () => {
  const { totals, classes, properties, comments } = await described();
  expect([totals, classes, properties.length]).toEqual([['257', '2', '252'], [':Cat 2'], 200]);
  expect(properties).toContain(':likes 4');
  expect(comments).toEqual([expect.stringMatching(/1 of the 2 classes/), expect.stringMatching(/200 of the 252/)]);
});

test('Comunica, among other sources, still finds a predicate that has no partition', async () => {
  expect((await described()).properties).not.toContain(':p349 1');
  const query = `${PREFIXES} SELECT ?n { { :a :p349 ?n } UNION { :a :absent ?n } }`;
  const rows = await new QueryEngine().queryBindings(query, { sources: [`${origin}/sparql`, new Store()] });
  expect((await rows.toArray()).map((row) => row.get('n').value)).toEqual(['249']);
});

test('the counts follow a write', async () => {
  await update(origin, `${PREFIXES} INSERT DATA { :c a :Cat }`);
  expect((await described()).classes).toEqual([':Cat 3']);
});

test('a class that XML cannot express does not keep the description from coming as RDF/XML', async () => {
  await update(origin, `${PREFIXES} INSERT DATA { :d a <urn:\ufffe> }`);
  const { status, text } = await send(`${origin}/sparql`, { headers: { accept: 'application/rdf+xml' } });
  expect([status, text]).toEqual([200, expect.stringContaining('1 of the 3 classes')]);
});
