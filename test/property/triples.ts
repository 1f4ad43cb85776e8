import { isBlank, isLiteral, textOf, type Term } from '../../packages/rdf/index.js';
import type { Triple } from '../reference/index.js';
import { unique, type Draft, type Piece, type Place } from './draft.js';
import { removable, separated, text, withRole, type Syntax } from './syntax.js';
import { named, relativesOf, shortForm } from './terms.js';

const variablesAmong = (nodes: readonly string[]): string[] => unique(nodes.filter((node) => node.startsWith('?')));

/** A triple to model a pattern on: mostly one that touches the variables nearby, sometimes one of another graph. */
function modelTriple(draft: Draft, { graph, near }: Place): Triple {
  const { dice } = draft;
  if (graph.length === 0 || dice.chance(0.03)) return dice.pick(draft.allTriples);
  const known = new Set(near.map((variable) => draft.witnessOf(variable)));
  const touching = graph.filter(([subject, , object]) => known.has(subject) || known.has(object));
  const closing = touching.filter(([subject, , object]) => known.has(subject) && known.has(object));
  return dice.pick(
    dice.weighted(
      [closing.length > 1 ? 2 : 0, () => closing],
      [touching.length > 0 ? (draft.large ? 50 : 9) : 0, () => touching],
      [1, () => graph],
    ),
  );
}

const predicateNode = (draft: Draft, predicate: Term): string =>
  draft.dice.chance(0.8) ? shortForm(predicate) : draft.variableFor(predicate);

export function basicPattern(draft: Draft, place: Place): Piece {
  const { dice } = draft;
  const variables: string[] = [];
  const labels = new Map<Term, string>();
  const end = (term: Term, constantChance: number): string => {
    if (!labels.has(term) && dice.chance(0.04)) labels.set(term, draft.freshLabel());
    return labels.get(term) ?? (dice.chance(0.02) ? '[]' : draft.node(term, constantChance));
  };
  const used = new Set<Triple>();
  const triples = dice.repeat(1, dice.pick([1, 1, 2, 2, 4]), () => {
    const models = dice.repeat(3, 3, () => modelTriple(draft, { ...place, near: [...place.near, ...variables] }));
    const model = models.find((triple) => !used.has(triple)) ?? models[0];
    used.add(model);
    const [subject, predicate, object] = model;
    const nodes = [end(subject, 0.12), predicateNode(draft, predicate), end(object, 0.15)];
    variables.push(...variablesAmong(nodes));
    return removable(text`${nodes} .`);
  });
  return { syntax: text`${triples}`, variables: unique(variables) };
}

/** A triple with a literal, if the graph has one. NaN is favoured, as the one term that differs from itself. */
function literalTriple(draft: Draft, place: Place): Triple {
  const { dice } = draft;
  const literals = place.graph.filter(([, , object]) => isLiteral(object));
  const nans = literals.filter(([, , object]) => textOf(object) === 'NaN');
  if (nans.length > 0 && dice.chance(0.5)) return dice.pick(nans);
  return literals.length > 0 ? dice.pick(literals) : modelTriple(draft, place);
}

/** A comparison of an object with a constant, which the store may decide by the order of its ids. */
export function rangePattern(draft: Draft, place: Place): Piece {
  const { dice } = draft;
  const [subject, predicate, object] = literalTriple(draft, place);
  const value = draft.variableFor(object);
  const relatives = relativesOf(object);
  const nodes = [draft.variableFor(subject), predicateNode(draft, predicate), value];
  const filters = dice.repeat(1, dice.pick([1, 1, 2]), () => {
    const constant =
      relatives.length > 0 && dice.chance(0.8) ? shortForm(dice.pick(relatives)) : draft.constantLike(object);
    const [left, right] = dice.some([value, constant], 2, 2);
    const comparison = `${left} ${dice.pick(['<', '<=', '>', '>=', '=', '!='])} ${right}`;
    return removable(`FILTER (${dice.chance(0.15) ? `!(${comparison})` : comparison})`);
  });
  return { syntax: text`${nodes} . ${filters}`, variables: variablesAmong(nodes) };
}

const SEARCHES = ['a', 'a OR b', 'a*', 'A OR 1 OR é', 'a* AND NOT ab', "'b'"];

/** A text search on an object, which the optimiser turns into a scan of the text index. */
export function searchPattern(draft: Draft, place: Place): Piece {
  const { dice } = draft;
  const strings = place.graph.filter(([, , object]) => /^(?:@[\w-]+)?"\w/.test(object));
  if (strings.length === 0) return basicPattern(draft, place);
  const [subject, predicate, object] = dice.pick(strings);
  const nodes = [draft.node(subject, 0.12), predicateNode(draft, predicate), draft.variableFor(object)];
  const words = dice.chance(0.5) ? dice.pick(SEARCHES) : `${textOf(object)[0]}*`;
  const test = dice.pick([`${nodes[2]} bif:contains "${words}" .`, `FILTER (bif:contains(${nodes[2]}, "${words}"))`]);
  return { syntax: text`${nodes} . ${test}`, variables: variablesAmong(nodes) };
}

/** Conditions that force two different terms, and others that only seem to. */
const TWIN_CONDITIONS: readonly (readonly [weight: number, text: string])[] = [
  [8, 'X != Y'],
  [5, '!sameTerm(X, Y)'],
  [2, 'X < Y'],
  [2, 'X > Y'],
  [2, 'X <= Y'],
  [2, 'X >= Y'],
  [1, 'X = Y'],
  [2, '!(X = Y)'],
  [1, '!(X < Y)'],
  [1, 'X NOT IN (Y)'],
  [1, 'STR(X) < STR(Y)'],
  [1, 'isIRI(X) && X != Y'],
  [1, '!isLiteral(X) && X != Y'],
  [1, '!sameTerm(X, Y) || isLiteral(X)'],
];

/** One pattern two or three times, with filters between the copies. It tries the use of the filters' counters. */
export function twinPattern(draft: Draft, place: Place): Piece {
  const { dice } = draft;
  const triple = dice.chance(0.5) ? literalTriple(draft, place) : modelTriple(draft, place);
  const varying = dice.pick([0, 0, 1, 2, 2, 2, 2, 2]);
  const common = triple.map((term, at) => {
    if (at === varying || (at !== 1 && dice.chance(0.3))) return undefined;
    return at === 1 ? predicateNode(draft, term) : draft.node(term, 0.3);
  });
  const copies = dice.repeat(2, 3, () => triple.map((term, at) => common[at] ?? draft.freshVariable(term)));
  const twins = copies.map((nodes) => nodes[varying]);
  const pairs = twins.flatMap((a, index) => twins.slice(index + 1).map((b) => [a, b]));
  const someCondition = (): string =>
    dice.weighted(...TWIN_CONDITIONS.map(([weight, each]) => [weight, () => each] as const));
  const usual = someCondition();
  const filters = dice.some(pairs, Math.min(pairs.length, 2), pairs.length).map(([a, b]) => {
    const condition = dice.chance(0.8) ? usual : someCondition();
    return `FILTER (${condition.replace(/\bX\b/g, a).replace(/\bY\b/g, b)})`;
  });
  const parts = [...copies.map((nodes) => text`${nodes} .`), ...filters];
  return { syntax: text`${parts.map(removable)}`, variables: variablesAmong(copies.flat()) };
}

/** Ways to join two unlinked patterns, LEFT and RIGHT, by a comparison of X with Y. */
const COMPARED_FORMS = [
  'LEFT RIGHT FILTER (X = Y)',
  'LEFT RIGHT FILTER (X = Y && Y = X)',
  'LEFT RIGHT FILTER (sameTerm(X, Y))',
  'LEFT RIGHT FILTER (X <= Y)',
  'LEFT OPTIONAL { RIGHT FILTER (X = Y) }',
  'LEFT OPTIONAL { RIGHT FILTER (Y > X) }',
  'LEFT OPTIONAL { RIGHT } FILTER (X = Y)',
  'LEFT FILTER EXISTS { RIGHT FILTER (X = Y) }',
  'LEFT FILTER NOT EXISTS { RIGHT FILTER (X < Y) }',
  'LEFT RIGHT BIND (X AS FIRST) BIND (Y AS SECOND) FILTER (FIRST = SECOND)',
  'LEFT BIND (X AS FIRST) RIGHT FILTER (FIRST = Y)',
  'LEFT RIGHT BIND (X AS FIRST) OPTIONAL { RIGHT } FILTER (COALESCE(FIRST, 1) = Y)',
  'LEFT RIGHT BIND (X AS FIRST) { RIGHT } UNION { BIND (1 AS FIRST) } FILTER (FIRST = Y)',
  'LEFT RIGHT BIND (X AS FIRST) LEFT FILTER (IF(BOUND(FIRST), FIRST, 1) = Y)',
  'LEFT OPTIONAL { RIGHT } LEFT FILTER (X = Y)',
  'LEFT RIGHT FILTER (DATATYPE(X) = DATATYPE(Y) && X <= Y)',
  '{ LEFT BIND (X AS FIRST) } { RIGHT BIND (Y AS SECOND) } FILTER (FIRST = SECOND)',
  '{ LEFT BIND (X AS FIRST) } { RIGHT BIND (Y AS FIRST) }',
  'LEFT RIGHT { FILTER (X = Y) } UNION { BIND (X AS FIRST) }',
];

/** Two patterns that only a comparison links, often of expressions, and sometimes of several triples' variables. */
export function comparedPattern(draft: Draft, place: Place): Piece {
  const { dice } = draft;
  const model = (): Triple => (dice.chance(0.6) ? literalTriple(draft, place) : modelTriple(draft, place));
  const first = model();
  const usual = dice.pick([
    '#',
    '#',
    'STR(#)',
    'LCASE(STR(#))',
    '# + 0',
    'COALESCE(# * 2, 1)',
    'CONCAT(STR(#), STR(%))',
  ]);
  const [left, right] = [first, dice.chance(0.6) ? first : model()].map(([subject, predicate, object]) => {
    const [node, value, other] = [subject, object, object].map((term) => draft.freshVariable(term));
    const key = dice.chance(0.85) ? usual : '#';
    const objects = key.includes('%') ? [value, other] : [value];
    const triples = `${node} ${shortForm(predicate)} ${objects.join(', ')} .`;
    return { triples, key: key.replace('#', value).replace('%', other), variables: [node, ...objects] };
  });
  const [FIRST, SECOND] = [first, first].map(([, , object]) => draft.freshVariable(object));
  const parts = { LEFT: left.triples, RIGHT: right.triples, X: left.key, Y: right.key, FIRST, SECOND };
  const form = dice.pick(COMPARED_FORMS).replace(/\b(?:LEFT|RIGHT|X|Y|FIRST|SECOND)\b/g, (name) => parts[name]);
  return { syntax: text`${form}`, variables: [...left.variables, ...right.variables, FIRST, SECOND] };
}

/** Where some more steps by the triple's predicate lead. */
function walkOn(draft: Draft, { graph }: Place, [, predicate, object]: Triple): Term {
  let node = object;
  for (let steps = draft.dice.between(0, 2); steps > 0; steps--) {
    const next = graph.filter((triple) => triple[0] === node && triple[1] === predicate);
    if (next.length > 0) node = draft.dice.pick(next)[2];
  }
  return node;
}

function path(draft: Draft, link: () => string, depth: number): Syntax {
  const { dice } = draft;
  const inner = (): Syntax => path(draft, link, depth - 1);
  const operands = (operator: string): Syntax =>
    text`(${separated(dice.repeat(2, dice.pick([2, 2, 3]), inner), operator)})`;
  const negated = (): string => `!(${dice.repeat(1, 3, () => dice.pick(['', '', '^']) + link()).join('|')})`;
  const nesting = depth > 0 ? 1 : 0;
  return withRole(
    'path',
    dice.weighted<Syntax>(
      [depth > 1 ? 0 : 7, link],
      [1, () => `(${dice.chance(0.3) ? `!${link()}` : negated()})`],
      [nesting, () => text`(^${inner()})`],
      [nesting * 2, () => operands('/')],
      [nesting * 2, () => operands('|')],
      [nesting * 6, () => text`(${inner()}${dice.pick(['*', '+', '?'])})`],
    ),
  );
}

export function pathPattern(draft: Draft, place: Place): Piece {
  const { dice } = draft;
  const model = modelTriple(draft, place);
  const [subject, predicate] = model;
  const object = walkOn(draft, place, model);
  const link = (): string =>
    shortForm(
      dice.weighted([18, () => predicate], [9, () => modelTriple(draft, place)[1]], [1, () => named('absent')]),
    );
  // A path of length zero matches a constant that the graph lacks, but a variable never takes such a term.
  const stranger = (): string => {
    const term = dice.pick(dice.pick(draft.allTriples));
    return shortForm(isBlank(term) || dice.chance(0.3) ? named('absent') : term);
  };
  const start = dice.chance(0.08) ? stranger() : draft.node(subject, 0.5);
  const end = dice.weighted(
    [10, () => draft.freshVariable(object)],
    [5, () => draft.variableFor(object)],
    [isBlank(object) ? 0 : 7, () => shortForm(object)],
    [1, () => draft.someVariable(place.near)],
    [1, stranger],
    [1, () => start],
  );
  const syntax = text`${start} ${path(draft, link, dice.pick([2, 2, 2, 3]))} ${end} .`;
  return { syntax, variables: variablesAmong([start, end]) };
}

export function valuesBlock(draft: Draft, place: Place, isLong = false): Piece {
  const { dice } = draft;
  const graphNames = [...draft.graphs.named.keys()];
  const variables = unique(
    dice.repeat(dice.chance(0.03) ? 0 : 1, dice.pick([1, 1, 2, 3]), () =>
      dice.weighted(
        [place.near.length > 0 ? 14 : 0, () => draft.someVariable(place.near)],
        [5, () => draft.variableFor(modelTriple(draft, place)[dice.pick([0, 0, 1, 2, 2])])],
        [graphNames.length > 0 ? 1 : 0, () => draft.variableFor(dice.pick(graphNames))],
      ),
    ),
  );
  const cell = (witness: Term, row: number): string => {
    if (dice.chance(0.15)) return 'UNDEF';
    if (row === 0) return isBlank(witness) ? 'UNDEF' : shortForm(witness);
    return draft.constantLike(graphNames.includes(witness) ? dice.pick(graphNames) : witness);
  };
  const [least, most] = isLong ? [65, 70] : [dice.chance(0.05) ? 0 : 1, 4];
  const rows = dice.repeat(least, most, (row) =>
    removable(text`(${variables.map((variable) => cell(draft.witnessOf(variable), row))})`),
  );
  return { syntax: text`VALUES (${variables}) { ${rows} }`, variables };
}

/** Triples with a list of values that is too long for the pruner, which the optimiser moves out of its block. */
export function longValuesPattern(draft: Draft, place: Place): Piece {
  const triples = basicPattern(draft, place);
  const values = valuesBlock(draft, { ...place, near: triples.variables }, true);
  return {
    syntax: text`${triples.syntax} ${values.syntax}`,
    variables: unique([...triples.variables, ...values.variables]),
  };
}
