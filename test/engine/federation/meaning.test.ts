import fc from 'fast-check';
import { expect, test } from 'vitest';
import { textOf as textOfTerm, toNTriples } from '../../../packages/rdf/index.js';
import { Dice } from '../../property/dice.js';
import { referenceRows } from '../../reference/from-text.js';
import { EX, PREFIXES, rowsOf, textOf, times, workshop } from '../../store/stores.js';
import { answeringFrom, loopbackServers } from './loopback.js';

const { storeOf } = workshop();
const listen = loopbackServers();

/** A store, and an endpoint that it may call. */
async function pair(local: string, remote: string, format?: 'xml') {
  const endpoint = await listen(answeringFrom(await storeOf(remote), format));
  const store = await storeOf(local, { groupSize: 1 }, { allowRemote: [endpoint.url] });
  const ask = async (query: string) => {
    endpoint.queries.length = 0;
    return (await rowsOf(store, query.replaceAll('<E>', `<${endpoint.url}>`))).sort();
  };
  return { ...endpoint, store, ask };
}

const LOCAL = `:a :p :b, :c . :b :p :c; :q :a . :c :q :d . :d :p :d .
  :g1 { :a :p :c . :c :q :b } :g2 { :b :p :a; :q :d . :a :p :c } :g3 { :d :q :a }`;
const REMOTE = ':a :p :a, :d; :q :b . :b :p :c . :c :p :a; :q :c, :e . :e :p :b; :q :a .';
const VARIABLES = ['?x', '?y', '?z', '?w'];

class AnyDice extends fc.Arbitrary<Dice> {
  generate = (random: fc.Random) => new fc.Value(new Dice(random), undefined);
  canShrinkWithoutContext = () => false;
  shrink = () => fc.Stream.nil();
}

/** `service` writes a SERVICE for a group. Without it, there is none. */
function randomGroup(dice: Dice, depth: number, service?: (group: string) => string): string {
  const variable = () => dice.pick(VARIABLES);
  const term = () => dice.pick([':a', ':b', ':c', ':d']);
  const triple = () => `${variable()} ${dice.pick([':p', ':q'])} ${dice.chance(0.9) ? variable() : term()} .`;
  const inner = () => randomGroup(dice, depth - 1, service);
  const nested = depth > 0 ? 2 : 0;
  const element = () =>
    dice.weighted(
      [7, triple],
      [service ? 7 : 0, () => service(randomGroup(dice, 1))],
      [1, () => `VALUES ${variable()} { ${term()} ${term()} ${dice.pick(['UNDEF', term()])} }`],
      [1, () => `FILTER(${dice.pick([`${variable()} != ${term()}`, `!BOUND(${variable()})`, `?x = ${term()}`])})`],
      [nested * 2, () => `OPTIONAL ${inner()}`],
      [nested, () => `MINUS ${inner()}`],
      [nested, () => `${inner()} UNION ${inner()}`],
      [nested, () => `FILTER ${dice.pick(['', 'NOT'])} EXISTS ${inner()}`],
      [service ? nested : 0, () => `GRAPH ${dice.pick([':g2', '?g'])} ${inner()}`],
      [nested / 2, () => `{ SELECT DISTINCT ?x ?y ${inner()} ORDER BY ?x ?y LIMIT 3 }`],
      [nested / 2, () => `{ SELECT ?x (COUNT(*) AS ?n) ${inner()} GROUP BY ?x }`],
    );
  return `{ ${dice.chance(0.7) ? triple() : ''} ${dice.repeat(1, 2, element).join(' ')} }`;
}

test('SERVICE means the same as VALUES of all its solutions, whatever bindings are sent', async () => {
  const { ask, queries } = await pair(LOCAL, REMOTE);
  const count = Number(process.env.RIQ_CASES ?? 200);
  const names = [...VARIABLES, '?n'].join(' ');
  let [nonEmpty, bound] = [0, 0];
  for (const dice of fc.sample(new AnyDice(), { seed: Number(process.env.RIQ_SEED ?? 1), numRuns: count })) {
    const groups: string[] = [];
    const query = `SELECT ${names} ?g ${randomGroup(dice, 2, (group) => `#${groups.push(group) - 1}#`)}`;
    const filled = (write: (group: string) => string) => query.replace(/#(\d+)#/g, (_, at) => write(groups[at]));
    const asValues = (group: string) => {
      const rows = referenceRows(PREFIXES + REMOTE, `${PREFIXES} SELECT ${names} ${group}`);
      const written = rows.map((row) => `(${row.map((term) => (term ? toNTriples(term) : 'UNDEF')).join(' ')})`);
      return `VALUES (${names}) { ${written.join(' ')} }`;
    };
    const expected = referenceRows(PREFIXES + LOCAL, PREFIXES + filled(asValues)).map((row) =>
      row.map((term) => (term ? textOfTerm(term).replace(EX, ':') : '-')).join(' '),
    );
    const federated = filled((group) => `SERVICE <E> ${group}`);
    expect(await ask(federated), federated).toEqual(expected.sort());
    expect(queries.length).toBeLessThanOrEqual(groups.length);
    nonEmpty += Number(expected.length > 0);
    bound += Number(queries.some((sent) => sent.includes('WHERE { VALUES (')));
  }
  expect(nonEmpty).toBeGreaterThan(count / 3);
  expect(bound).toBeGreaterThan(count / 5);
}, 600_000);

const many = await pair(
  times(600, (n) => `:g${n % 20} { :s${n} :n ${n} }`).join(' ') + ' [] :n 1 . :s1 :n 1 .',
  times(900, (n) => `:s${n} :twice ${n * 2}; :shares _:one .`).join(' ') + ' [] :twice 0 .',
);

test('bindings go in batches, once for all groups', async () => {
  const query = 'SELECT (COUNT(*) AS ?c) { GRAPH ?g { ?s :n ?n SERVICE <E> { ?s :twice ?t } FILTER(?t = 2 * ?n) } }';
  expect(await many.ask(query)).toEqual(['600']);
  expect(many.queries.map((sent) => sent.match(/\(<http/g).length)).toEqual([256, 256, 88]);
});

test.for([
  ['a filter before it', 'GRAPH ?g { ?s :n ?n } FILTER(?n < 2) SERVICE <E> { ?s :twice ?t }', ['0', '2'], 2],
  ['a filter that lists terms', 'SERVICE <E> { ?s :twice ?t } FILTER(?s IN (:s3, :s4))', ['6', '8'], 2],
  ['VALUES after it', 'SERVICE <E> { ?s :twice ?t } VALUES ?s { :s5 }', ['10'], 1],
  [
    'a sliced subquery',
    '{ SELECT ?s { GRAPH ?g { ?s :n ?n } } ORDER BY ?n LIMIT 1 } SERVICE <E> { ?s :twice ?t }',
    ['0'],
    1,
  ],
  ['BIND', 'BIND(IRI(CONCAT(STR(:s), "7")) AS ?s) OPTIONAL { SERVICE <E> { ?s :twice ?t } }', ['14'], 1],
  ['a pattern that also has a blank node', '?s :n 1 SERVICE <E> { ?s :twice ?t }', ['2'], 1],
  ['nothing into a slice', '?s :n 1 SERVICE <E> { SELECT * { ?s :twice ?t } ORDER BY DESC(?t) LIMIT 1 }', [], 0],
  ['nothing that may be unbound', 'VALUES ?s { :s1 UNDEF } SERVICE <E> { ?s :twice ?t FILTER(?t = 4) }', ['4'], 0],
])('%s gives the bindings', async ([, where, rows, bindings]) => {
  expect(await many.ask(`SELECT ?t { ${where} }`)).toEqual(rows);
  expect(many.queries.map((sent) => sent.match(/\(<http/g)?.length ?? 0)).toEqual([bindings]);
});

test('a random choice of rows is made once, for the bindings and for the answer', async () => {
  const where = '{ SELECT ?s { GRAPH ?g { ?s :n ?n } } ORDER BY RAND() LIMIT 5 } SERVICE <E> { ?s :twice ?t }';
  expect(await many.ask(`SELECT ?t { ${where} }`)).toHaveLength(5);
});

test('a blank node is the same in all batches of a service, and new for each service', async () => {
  const query =
    'SELECT (COUNT(*) AS ?c) (COUNT(DISTINCT ?b) AS ?d) { GRAPH ?g { ?s :n ?n } SERVICE <E> { ?s :shares ?b } }';
  expect(await many.ask(query)).toEqual(['600 1']);
  expect(await many.ask('SELECT ?b { SERVICE <E> { :s1 :shares ?b } SERVICE <E> { :s2 :shares ?b } }')).toEqual([]);
  expect(await many.ask('SELECT ?s { SERVICE <E> { ?s :twice 0 } ?s :n 1 }')).toEqual([]);
});

test('a variable names the endpoints, wherever it is bound, and SILENT spares each on its own', async () => {
  const broken = await listen((response) => response.writeHead(500).end());
  const data = `:a :at <${many.url}> . :b :at <${broken.url}> . :c :at "text" .`;
  const store = await storeOf(data, {}, { allowRemote: [many.url, broken.url] });
  const ask = async (where: string) => (await rowsOf(store, `SELECT ?x ?t { ${where} }`)).sort();
  expect(await ask('SERVICE ?e { :s1 :twice ?t } ?x :at ?e FILTER(STR(?x) < STR(:b))')).toEqual([':a 2']);
  expect(broken.paths).toEqual([]);
  expect(await ask('?x :at ?e SERVICE SILENT ?e { :s1 :twice ?t }')).toEqual([':a 2', ':b -', ':c -']);
  await expect(ask('?x :at ?e SERVICE ?e { :s1 :twice ?t }')).rejects.toThrow('Cannot read');
  await expect(ask('SERVICE ?e {}')).rejects.toThrow('must bind ?e');
  await expect(ask('?x :at ?y OPTIONAL { ?x :none ?e } SERVICE ?e {}')).rejects.toThrow('must bind ?e');
});

test('under SILENT, a failure in a late batch takes back the earlier ones', async () => {
  const remote = answeringFrom(await storeOf(':s0 :twice 0 .'));
  const flaky = await listen((response, query, request) =>
    flaky.queries.length > 1 ? response.writeHead(503).end() : remote(response, query, request),
  );
  const store = await storeOf(times(300, (n) => `:s${n} :n ${n} .`).join(' '), {}, { allowRemote: [flaky.url] });
  const query = `SELECT (COUNT(*) AS ?c) (COUNT(?t) AS ?d) { ?s :n ?n SERVICE SILENT <${flaky.url}> { ?s :twice ?t } }`;
  expect(await rowsOf(store, query)).toEqual(['300 0']);
});

test.for(['json', 'xml'])('terms stay text on their way there and back in %s', async (format) => {
  const texts = ['" } } UNION { ?s ?p ?o } #', "'''\n\r\t", '\\', '\\u0022 \\\\U00000022', ']]> <a> &amp;', ' 😀 ', ''];
  const data = texts
    .map((text, n) => `:s${n} :says ${JSON.stringify(text)}, ${JSON.stringify(text)}@en-GB .`)
    .join(' ');
  const { ask, queries } = await pair(data, data, format);
  const rows = await ask('SELECT ?s { ?s :says ?text SERVICE <E> { ?s :says ?text } }');
  expect(rows).toEqual(texts.flatMap((_, n) => [`:s${n}`, `:s${n}`]));
  const decodedFirst = queries[0].replace(/\\u([\da-f]{4})/gi, (_, hex) => String.fromCharCode(parseInt(hex, 16)));
  expect(decodedFirst).toContain(JSON.stringify(texts[3]));
  expect(await ask(`SELECT ?s { SERVICE <E> { ?s :says '''${texts[0]}''' # } \n } }`)).toEqual([':s0']);
});

test("the pattern is sent with its names spelled out, and with the query's base only if it needs it", async () => {
  await many.ask('BASE <urn:x/> SELECT * { SERVICE <E> { $s a <y>, "1"^^xsd:int, [ # }\n] FILTER(1<2) } }');
  await many.store.query(`BASE <urn:x/> ASK { SERVICE <${many.url}> { BIND(IRI("y") AS ?i) } }`);
  expect(many.queries).toEqual([
    'SELECT ?s WHERE { $s a <urn:x/y> , "1"^^<http://www.w3.org/2001/XMLSchema#int> , [] FILTER ( 1 < 2 ) }',
    'BASE <urn:x/> SELECT ?i WHERE { BIND ( IRI ( "y" ) AS ?i ) }',
  ]);
});

test('CONSTRUCT and DESCRIBE take the solutions of a service', async () => {
  const where = `{ SERVICE <${many.url}> { ?s :twice 2 } }`;
  const ask = (head: string) => textOf(many.store.serialize(PREFIXES + head + where, { format: 'nt' }));
  expect(await ask('CONSTRUCT { ?s :is :found }')).toBe(`<${EX}s1> <${EX}is> <${EX}found> .\n`);
  expect(await ask('DESCRIBE ?s')).toContain(`<${EX}s1> <${EX}n> "1"`);
});

test('explaining calls no endpoint, and analysing shows what it gave', async () => {
  const query = `${PREFIXES} SELECT * { GRAPH ?g { SERVICE <${many.url}> { ?s :twice 2 } ?s :n ?n } }`;
  many.queries.length = 0;
  const { blocks } = await many.store.explain(query);
  expect(blocks[0].trees[0].tree.join('\n')).toContain(`SERVICE <${many.url}> { ?s <${EX}twice> 2 }`);
  expect(many.queries).toEqual([]);
  const { analysis } = await many.store.explain(query.replace('?s :n ?n', ''), { analyze: true });
  expect(analysis.operators[0]).toMatchObject({ operator: expect.stringMatching(/^SERVICE/), rows: 1 });
});
