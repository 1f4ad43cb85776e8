/** Translates the magic predicates of text search: Jena's `text:query`, and Virtuoso's `bif:contains`. */
import { datatypeOf, iri, isIri, isLiteral, languageOf, RDF, stringLiteral } from '../../../rdf/index.js';
import { textOf, valueOf, XSD, type Term } from '../../../rdf/index.js';
import { parseSearch, type Dialect, type Search } from '../../../text/index.js';
import { isVariable, selectOf, type Expression, type Pattern, type Variable } from '../../algebra/algebra.js';
import { possibleVariables } from '../../algebra/analysis.js';
import { joinOf } from '../../algebra/join.js';
import { TEXT_CONTAINS, TEXT_CONTAINS_NAMES } from '../../functions/text-contains.js';
import { excerpt } from '../query-source.js';
import type { Leaf, TermNode, TripleNode } from '../syntax-tree.js';
import type { Translation } from './translation.js';

const TEXT_QUERY = iri('http://jena.apache.org/text#query');
const [FIRST, REST, NIL] = ['first', 'rest', 'nil'].map((name) => iri(RDF + name));

const SUBJECT_FORM = '(?subject ?score ?literal ?graph ?property)';
const OBJECT_FORM = '(property "words" limit "lang:xx")';

/** A magic triple pattern, with the members of its lists. */
export interface SearchNode {
  readonly predicate: TermNode;
  readonly subjects: readonly Leaf[];
  readonly objects: readonly Leaf[];
}

/** `?literal bif:contains "words"`, whose meaning depends on the rest of its group. */
export interface Containment {
  readonly literal: string;
  /** A string or a variable. */
  readonly words: string;
  readonly search: Search | undefined;
}

/** What the searches in a block of triples need of their group. */
export interface SearchGroup {
  /** The patterns before the block. */
  readonly before: readonly Pattern[];
  readonly containments: Containment[];
}

/** Each string that a variable may stand for becomes a search of its own. */
const MAX_ALTERNATIVES = 64;

const predicateOf = ({ predicate }: TripleNode): Term => (predicate.type === 'term' ? predicate.term : '');
const isMagic = (node: TripleNode): boolean =>
  predicateOf(node) === TEXT_QUERY || TEXT_CONTAINS_NAMES.includes(predicateOf(node));

export const isContainment = ({ predicate }: SearchNode): boolean => predicate.term !== TEXT_QUERY;

/** Takes the searches out of a block of triples, with the triples that spell their lists. */
export function splitSearches(nodes: readonly TripleNode[]): {
  triples: readonly TripleNode[];
  searches: SearchNode[];
} {
  const taken = new Set(nodes.filter(isMagic));
  if (taken.size === 0) return { triples: nodes, searches: [] };
  const links = new Map(
    nodes.flatMap((node) => (node.subject.type === 'blank' ? [[node.subject.label + predicateOf(node), node]] : [])),
  );
  function membersOf(head: Leaf): Leaf[] {
    const cells = new Set<TripleNode>();
    const members: Leaf[] = [];
    let cell = head;
    while (cell.type === 'blank') {
      const [first, rest] = [links.get(cell.label + FIRST), links.get(cell.label + REST)];
      if (!first || !rest || cells.has(first)) return [head];
      cells.add(first).add(rest);
      members.push(first.object);
      cell = rest.object;
    }
    if (cell.type !== 'term' || cell.term !== NIL) return [head];
    for (const node of cells) taken.add(node);
    return members;
  }
  const searches = [...taken].map(({ subject, predicate, object }) => ({
    predicate: predicate as TermNode,
    subjects: membersOf(subject),
    objects: membersOf(object),
  }));
  return { triples: nodes.filter((node) => !taken.has(node)), searches };
}

const isText = (leaf: Leaf | undefined): leaf is TermNode =>
  leaf?.type === 'term' &&
  isLiteral(leaf.term) &&
  (datatypeOf(leaf.term) === `${XSD}string` || !!languageOf(leaf.term));

/** Parses a search, and blames a fault on the string that holds it. */
export function searchIn({ term, offset }: TermNode, dialect: Dialect, { source }: Translation): Search {
  const parsed = parseSearch(textOf(term), dialect);
  if (!('fault' in parsed)) return parsed;
  const place = `at character ${parsed.character} of the search ${JSON.stringify(excerpt(textOf(term)))}`;
  throw source.syntaxError(offset ?? 0, `${place}, ${parsed.fault}`);
}

export function translateContainment(
  { predicate, subjects, objects }: SearchNode,
  position: (leaf: Leaf) => string,
  translation: Translation,
): Containment {
  const [words] = objects;
  if (subjects.length !== 1 || objects.length !== 1 || !(words.type === 'variable' || isText(words))) {
    throw translation.source.syntaxError(predicate.offset ?? 0, 'expected ?literal bif:contains "words"');
  }
  const literal = position(subjects[0]);
  if (words.type === 'variable') return { literal, words: words.variable, search: undefined };
  return { literal, words: words.term, search: searchIn(words, 'virtuoso', translation) };
}

const expressionOf = (node: string): Expression =>
  isVariable(node) ? { type: 'variable', variable: node } : { type: 'term', term: node };
const call = (name: string, ...args: Expression[]): Expression => ({ type: 'call', name, args });

/** As in Virtuoso, it is a filter on a variable that the rest of its group binds. */
export const containmentFilter = ({ literal, words }: Containment): Expression =>
  call(TEXT_CONTAINS, expressionOf(literal), expressionOf(words));

/** Where nothing else binds the variable, it takes each literal of the active graph that matches, or may match. */
export function matchingLiterals(literal: Variable, search: Search | undefined, translation: Translation): Pattern {
  const triple = [translation.hiddenVariable('s'), translation.hiddenVariable('p'), literal] as const;
  return selectOf([literal], search ? { type: 'text', triple, search } : { type: 'bgp', triples: [triple] }, true);
}

interface Arguments {
  readonly properties: readonly Term[];
  readonly search: Search;
  readonly limit: number;
  readonly language: string | undefined;
}

function argumentsOf({ predicate, objects }: SearchNode, translation: Translation): Arguments {
  const { source } = translation;
  const malformed = (leaf: Leaf | undefined, expected: string): Error =>
    source.syntaxError(
      leaf?.offset || (predicate.offset ?? 0),
      `expected ${expected}, as in text:query ${OBJECT_FORM}`,
    );
  const rest = [...objects];
  const properties = new Set<Term>();
  for (let next = rest[0]; next?.type === 'term' && isIri(next.term); next = rest[0]) {
    properties.add(next.term);
    rest.shift();
  }
  const words = rest.shift();
  if (!isText(words)) throw malformed(words, 'the words to search for in a string');
  let limit: number | undefined;
  let language: string | undefined;
  for (const leaf of rest) {
    const value = leaf.type === 'term' ? valueOf(leaf.term) : undefined;
    const option = value?.type === 'string' ? value.text : '';
    if (option.startsWith('highlight:')) throw source.unsupported(leaf.offset ?? 0, 'highlighting in text:query');
    // As in Jena, a negative limit is none.
    if (value?.type === 'integer' && limit === undefined) limit = value.number < 0 ? Infinity : value.number;
    else if (/^lang:[a-z]+(?:-[a-z\d]+)*$/i.test(option) && language === undefined) language = option.slice(5);
    else throw malformed(leaf, 'a whole number or "lang:xx", each at most once');
  }
  return {
    properties: [...properties],
    search: searchIn(words, 'lucene', translation),
    limit: limit ?? Infinity,
    language: languageOf(words.term) || language,
  };
}

function languageTest(literal: Variable, language: string): Expression {
  const tag = call('lang', expressionOf(literal));
  if (language === 'none') return call('=', tag, expressionOf(stringLiteral('')));
  return call('langmatches', tag, expressionOf(stringLiteral(language)));
}

/** Only the search itself is new to the algebra. Its properties are a union, its language a filter, and its limit a top-k. */
function textQuery(node: SearchNode, position: (leaf: Leaf) => string, translation: Translation): Pattern {
  const nodes = node.subjects.map(position);
  const [subject, ...others] = nodes;
  const outputs = others.filter(isVariable);
  if (nodes.length === 0 || nodes.length > 5 || outputs.length < others.length || new Set(nodes).size < nodes.length) {
    const fault = `expected a subject and up to four other variables, as in ${SUBJECT_FORM} text:query`;
    throw translation.source.syntaxError(node.predicate.offset ?? 0, fault);
  }
  const { properties, search, limit, language } = argumentsOf(node, translation);
  const [graph, property] = [outputs.at(2), outputs.at(3)];
  const score = outputs.at(0) ?? translation.hiddenVariable('score');
  const literal = outputs.at(1) ?? translation.hiddenVariable('o');
  const searchOn = (predicate: string): Pattern => ({
    type: 'text',
    triple: [subject, predicate, literal],
    search,
    score,
    ...(graph && { graph }),
  });
  const inputs = properties.map((term): Pattern => {
    const input = searchOn(term);
    return property ? { type: 'extend', input, variable: property, expression: expressionOf(term) } : input;
  });
  let input: Pattern =
    inputs.length > 1
      ? { type: 'union', inputs }
      : (inputs[0] ?? searchOn(property ?? translation.hiddenVariable('p')));
  if (language) input = { type: 'filter', input, condition: languageTest(literal, language) };
  if (limit === Infinity) return input;
  const order = [score, literal, subject]
    .filter(isVariable)
    .map((variable) => ({ expression: expressionOf(variable), descending: variable === score }));
  const variables = [...possibleVariables(input)].filter((variable) => nodes.includes(variable));
  return { ...selectOf(variables, input, false), order, limit };
}

/** The terms that VALUES or the BIND of a constant gives a variable in every solution of a pattern. */
function constantsOf(variable: Variable, pattern: Pattern): readonly Term[] | undefined {
  switch (pattern.type) {
    case 'values': {
      const terms = pattern.rows.map((row) => row[pattern.variables.indexOf(variable)]);
      return pattern.variables.includes(variable) && terms.every((term) => term !== undefined) ? terms : undefined;
    }
    case 'extend':
      if (pattern.variable !== variable) return constantsOf(variable, pattern.input);
      return pattern.expression.type === 'term' ? [pattern.expression.term] : undefined;
    case 'join':
      return pattern.inputs.map((input) => constantsOf(variable, input)).find((terms) => terms);
    case 'optional':
    case 'minus':
      return constantsOf(variable, pattern.left);
    default:
      return undefined;
  }
}

/** An argument may be a variable that the group has bound to constants before. */
export function translateTextQuery(
  node: SearchNode,
  { before }: SearchGroup,
  position: (leaf: Leaf) => string,
  translation: Translation,
): Pattern {
  const { source } = translation;
  let alternatives = [{ objects: node.objects, bindings: [] as Pattern[] }];
  for (const [at, leaf] of node.objects.entries()) {
    if (leaf.type !== 'variable') continue;
    const { variable, offset } = leaf;
    const terms = constantsOf(variable, { type: 'join', inputs: before });
    if (!terms)
      throw source.unsupported(
        offset,
        'in text:query a variable that no earlier VALUES or BIND of its group makes constant',
      );
    const distinct = [...new Set(terms)];
    if (alternatives.length * distinct.length > MAX_ALTERNATIVES)
      throw source.tooLarge(MAX_ALTERNATIVES, 'values for the arguments of one text:query');
    alternatives = alternatives.flatMap(({ objects, bindings }) =>
      distinct.map((term) => ({
        objects: objects.with(at, { type: 'term', term, offset }),
        bindings: [...bindings, { type: 'values', variables: [variable], rows: [[term]] }],
      })),
    );
  }
  const inputs = alternatives.map(({ objects, bindings }) =>
    joinOf([...bindings, textQuery({ ...node, objects }, position, translation)]),
  );
  return inputs.length === 1 ? inputs[0] : { type: 'union', inputs };
}
