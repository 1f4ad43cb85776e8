import fc from 'fast-check';
import { expect, test } from 'vitest';
import { isAbsoluteIri, isWritableIri, resolveIri } from '../../../packages/rdf/index.js';

const BASE = 'http://host/a/b/c?q#f';

test.each([
  ['', BASE, 'http://host/a/b/c?q'],
  ['#', BASE, 'http://host/a/b/c?q#'],
  ['?', BASE, 'http://host/a/b/c?'],
  ['?x/../y', BASE, 'http://host/a/b/c?x/../y'],
  ['d#x/../y', BASE, 'http://host/a/b/d#x/../y'],
  ['.', BASE, 'http://host/a/b/'],
  ['..', BASE, 'http://host/a/'],
  ['../../../../d', BASE, 'http://host/d'],
  ['.hidden', BASE, 'http://host/a/b/.hidden'],
  ['..d/e..', BASE, 'http://host/a/b/..d/e..'],
  ['d//../e', BASE, 'http://host/a/b/d/e'],
  ['/d/./e', BASE, 'http://host/d/e'],
  ['//other/../d', BASE, 'http://other/d'],
  ['d/e:f', BASE, 'http://host/a/b/d/e:f'],
  ['?a:b', BASE, 'http://host/a/b/c?a:b'],
  ['é/%7e', 'HTTP://Host:80/', 'HTTP://Host:80/é/%7e'],
  ['d', 'http://host', 'http://host/d'],
  ['d', 'http://host/a?x/y', 'http://host/d'],
  ['d', 'file:///a/b', 'file:///a/d'],
  ['../d', 'urn:a:b', 'urn:d'],
  ['#d', 'urn:a:b', 'urn:a:b#d'],
  ['X://h/./a/../b', BASE, 'X://h/./a/../b'],
])('<%s> against <%s> is <%s>', (reference, base, resolved) => {
  expect(resolveIri(reference, base)).toBe(resolved);
});

test('paths resolve as URL resolves them', () => {
  const path = fc.array(fc.constantFrom('a', 'b', '.', '..'), { maxLength: 6 }).map((parts) => parts.join('/'));
  const reference = fc.tuple(fc.constantFrom('', '/'), path, fc.constantFrom('', '/x/', '?y', '#z'));
  fc.assert(
    fc.property(reference, (parts) => {
      const text = parts.join('');
      fc.pre(!text.startsWith('//'));
      expect(resolveIri(text, BASE)).toBe(new URL(text, BASE).href);
    }),
    { seed: 1, numRuns: 1000 },
  );
});

test.each([...' <>"{}|^`\\\n\t\0', '\ud800', '\udc00'])('an IRI with %j cannot be written', (character) => {
  expect(isWritableIri(`http://host/${character}a`)).toBe(false);
});

test.each(['http://host/é?a=%20#b', 'urn:😀', 'relative'])('<%s> can be written', (iri) => {
  expect(isWritableIri(iri)).toBe(true);
});

test.each([
  ['a+b-c.1:', true],
  ['1a:b', false],
  ['a/b:c', false],
  ['', false],
])('whether <%s> is absolute is %s', (iri, absolute) => {
  expect(isAbsoluteIri(iri)).toBe(absolute);
});
