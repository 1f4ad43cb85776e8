import { expect, test } from 'vitest';
import { parseQuery } from '../../packages/sparql/index.js';
import { parseSearch, type Clause, type Dialect } from '../../packages/text/index.js';

/** The search as Lucene would print it. */
function shown(text: string, dialect: Dialect = 'lucene') {
  const search = parseSearch(text, dialect);
  if ('fault' in search) return `${search.character}: ${search.fault}`;
  const show = (clause: Clause): string => {
    if (clause.type === 'phrase')
      return search.terms
        .slice(clause.first, clause.end)
        .map(({ word, isPrefix }) => word + (isPrefix ? '*' : ''))
        .join('+');
    const marked = (mark: string, clauses: readonly Clause[]) => clauses.map((each) => mark + show(each));
    return `(${[...marked('+', clause.must), ...marked('', clause.should), ...marked('-', clause.mustNot)].join(' ')})`;
  };
  return show(search.root);
}

test.each([
  ['a b OR c', '(a b c)'],
  ['a OR b AND c', '(a (+b +c))'],
  ['(a || b) && !c', '(+(a b) -c)'],
  ['a b NOT c', '(a b -c)'],
  ['NOT a AND b', '(+b -a)'],
  ['a AND (NOT b)', '(+a -b)'],
  ['+a b -c', '(+a b -c)'],
  ['rock and roll', '(rock and roll)'],
  ['"New Yo*" e-mail 東京', '(new+yo* e+mail 東+京)'],
  ["'tis - what? C++", '(tis what c)'],
  ['"a:b~ AND" x\\:y z\\*', '(a+b+and x+y z)'],
  ['http://example.org/a 10:30', '(http+example.org+a 10+30)'],
])('%s means %s', (text, meaning) => {
  expect(shown(text)).toBe(meaning);
});

test("Virtuoso's dialect has single quotes, and operators in either case", () => {
  expect(shown("'new york' and not 'o'hare' or 'bost*'", 'virtuoso')).toBe("((+new+york -o'hare) bost*)");
  expect(shown('a NEAR b', 'virtuoso')).toBe('3: NEAR is not supported');
});

test.each([
  ['', '1: expected a word, but found the end'],
  ['?!', '3: expected a word, but found the end'],
  ['a AND', '6: expected a word, but found the end'],
  ['😀 a AND OR b', '9: expected a word, but found OR'],
  ['a ()', '4: expected a word, but found )'],
  ['a (b', '3: this ( is not closed'],
  ['a) b', '2: this ) closes nothing'],
  ['a "b c', '3: this " is not closed'],
  ['NOT a', '1: NOT only takes hits away'],
  ['a OR NOT b', '6: NOT only takes hits away'],
  ['a *', '3: expected the start of a word before *'],
  ['*fix', '1: wildcards'],
  ['te?t', '3: wildcards'],
  ['roam~2', '5: fuzzy and proximity searches'],
  ['"a b"~3', '6: fuzzy and proximity searches'],
  ['a^2', '2: boosts'],
  ['label:a', '6: fields'],
  ['[a TO b]', '1: ranges'],
])('%s is refused at %s', (text, fault) => {
  expect(shown(text).slice(0, fault.length)).toBe(fault);
});

test('a search that is too large is refused', () => {
  expect(shown('('.repeat(5000))).toBe('33: brackets may nest 32 deep');
  expect(shown('a '.repeat(5000))).toBe('2049: a search may have up to 1024 words');
  expect(shown('a* '.repeat(50))).toBe('97: a search may have up to 32 prefixes');
  expect(shown('a'.repeat(100_000))).toContain('up to 65536 characters');
});

test.each([
  ['?s text:query "a (b"', 'line 2, column 15: at character 3 of the search "a (b", this ( is not closed'],
  ['?s text:query (rdfs:label "a AND" 1)', 'line 2, column 27: at character 6'],
  ['?s ?p ?o . ?o bif:contains "\'a"', 'line 2, column 28: at character 1'],
  ['?s ?p ?o FILTER bif:contains(?o, "a OR")', 'line 2, column 34: at character 5'],
  ['?s text:query 5', 'column 15: expected the words to search for in a string'],
  ['?s text:query ()', 'column 4: expected the words to search for in a string'],
  ['?s text:query ("a" 1.5)', 'column 20: expected a whole number or "lang:xx"'],
  ['?s text:query ("a" 1 2)', 'column 22: expected a whole number or "lang:xx", each at most once'],
  ['?s text:query ("a" "highlight:")', 'uses highlighting in text:query at line 2, column 20'],
  [
    '?s text:query ?words',
    'a variable that no earlier VALUES or BIND of its group makes constant at line 2, column 15',
  ],
  ['(?s 1) text:query "a"', 'column 8: expected a subject and up to four other variables'],
  ['(?s ?s) text:query "a"', 'expected a subject and up to four other variables'],
  ['?o bif:contains ("a" "b")', 'column 4: expected ?literal bif:contains "words"'],
])('%s says where it is wrong', (pattern, fault) => {
  expect(() => parseQuery(`SELECT * {\n${pattern} }`)).toThrow(fault);
});

test('a search inside SERVICE is left to the endpoint', () => {
  const { select } = parseQuery('SELECT * { SERVICE <http://example.org/> { (?s ?n) text:query "label:a~" } }');
  expect(select.input).toMatchObject({ type: 'service', group: { text: expect.stringContaining('"label:a~"') } });
  expect(select.variables).toEqual(['?s', '?n']);
});
