import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Parser } from 'n3';
import { describe, expect, test } from 'vitest';
import { GENERATORS, oneGraphFile, shuffledFile } from '../../scripts/bench/data/data-files.js';
import { generateAddition } from '../../scripts/bench/data/generate-crawl.js';
import { withVariants } from '../../scripts/bench/data/query-variants.js';
import { queryOf } from '../../scripts/bench/queries.js';
import { scratchFolder } from '../processes.js';

const folder = scratchFolder();
const parse = (text) => new Parser({ format: 'N-Quads', blankNodePrefix: '' }).parse(text);

describe.each([
  { shape: 'lubm', graphs: 2 },
  { shape: 'crawl', graphs: 630 },
])('the $shape generator', ({ shape, graphs }) => {
  const generate = (seed, scale = 0.1) => [...GENERATORS[shape](scale, seed)].join('');

  test('gives the same data for the same seed only', () => {
    expect(generate(1)).toBe(generate(1));
    expect(generate(1)).not.toBe(generate(2));
  });

  test('gives valid N-Quads in named graphs, as many as the scale asks for', () => {
    const quads = parse(generate(1));
    expect(quads.every(({ graph }) => graph.termType === 'NamedNode')).toBe(true);
    expect(new Set(quads.map(({ graph }) => graph.value)).size).toBe(graphs);
    expect(generate(1, 0.2).length).toBeGreaterThan(1.5 * generate(1).length);
  });
});

test('shuffling keeps every line, and the same seed gives the same order', async () => {
  const source = join(folder, 'ordered.nq');
  const text = [...GENERATORS.crawl(0.02, 1)].join('').trimEnd();
  writeFileSync(source, text);
  const shuffle = async (name) => readFileSync(await shuffledFile(source, join(folder, name), 1), 'utf8').trimEnd();
  const shuffled = await shuffle('one.nq');
  expect(shuffled).not.toBe(text);
  expect(shuffled.split('\n').sort()).toEqual(text.split('\n').sort());
  expect(await shuffle('other.nq')).toBe(shuffled);
});

test('making one graph removes the graph names and nothing else', async () => {
  const source = join(folder, 'graphs.nq');
  const text = [
    '<a:s> <a:p> <a:o> <a:g> .',
    '<a:s> <a:p> <a:o> .',
    '# <a:s> <a:p> <a:comment> <a:g> .',
    '_:à.b\t<a:p>\t_:c\t_:g\t. # note',
    '<a:s><a:p>_:c.',
    '<a:s> <a:p> "à \\" <a:g> . \\\\"@fr-CA <a:g> .\r',
    '<a:s> <a:p> "1"^^<a:type><a:g>.',
  ].join('\n');
  writeFileSync(source, text);
  const triples = parse(readFileSync(await oneGraphFile(source, join(folder, 'triples.nq')), 'utf8'));
  const ids = ({ subject, predicate, object }) => [subject.id, predicate.id, object.id];
  expect(triples.map(ids)).toEqual(parse(text).map(ids));
  expect(triples.map(({ graph }) => graph.termType)).toEqual(Array(6).fill('DefaultGraph'));
});

test('an addition has as many quads as asked for, in graphs of its own', () => {
  const [one, other] = [0, 1].map((number) => parse([...generateAddition(number, 1000, 0.001, 1)].join('')));
  const taken = new Set([...other, ...parse([...GENERATORS.crawl(0.1, 1)].join(''))].map(({ graph }) => graph.id));
  expect(one).toHaveLength(1000);
  expect(one.filter(({ graph }) => taken.has(graph.id))).toEqual([]);
});

describe('the variants of a template', () => {
  const variants = (text, seed = 1, scale = 1) =>
    withVariants(queryOf('q', text), { scale, seed, variants: 40 }).variants;

  test('all differ, even where the data has too few things', () => {
    expect(new Set(variants('%shop%', 1, 0.01)).size).toBe(40);
  });

  test('follow the seed', () => {
    expect(variants('%member%')).toEqual(variants('%member%'));
    expect(variants('%member%')).not.toEqual(variants('%member%', 2));
  });

  test('have one constant wherever a placeholder repeats', () => {
    for (const text of variants('%price% %price%.5')) expect(text).toMatch(/^(\d+) \1\.5$/);
  });

  test.each(['ASK {}', '%member% %planet%'])('are refused for %s', (text) => {
    expect(() => variants(text)).toThrow('needs placeholders');
  });
});
