import { isLiteral, type Term } from '../../packages/rdf/index.js';
import type { Draft, Place } from './draft.js';
import { nestedGroup } from './patterns.js';
import { removable, text, withRole, type Syntax } from './syntax.js';
import { integer } from './terms.js';

const ORDERINGS = ['<', '<=', '>', '>='];

/** A variable that can be ordered, if there is one. */
export function literalVariable(draft: Draft, { near }: Place): string {
  const literals = near.filter((variable) => isLiteral(draft.witnessOf(variable)));
  return draft.someVariable(literals.length > 0 ? literals : near);
}

export function existsTest(draft: Draft, place: Place): Syntax {
  return text`${draft.dice.pick(['EXISTS', 'EXISTS', 'NOT EXISTS'])} ${nestedGroup(draft, place).syntax}`;
}

function simpleCondition(draft: Draft, place: Place): string {
  const { dice } = draft;
  const any = draft.someVariable(place.near);
  const literal = literalVariable(draft, place);
  const like = (variable: string): string => draft.constantLike(draft.witnessOf(variable));
  const peerOf = (variable: string): string => {
    const kind = isLiteral(draft.witnessOf(variable));
    const peers = place.near.filter((other) => other !== variable && isLiteral(draft.witnessOf(other)) === kind);
    return draft.someVariable(peers.length > 0 ? peers : place.near);
  };
  const eitherWay = (a: string, operator: string, b: string): string =>
    dice.chance(0.75) ? `${a} ${operator} ${b}` : `${b} ${operator} ${a}`;
  const ordered = isLiteral(draft.witnessOf(literal)) ? 6 : 1;
  return dice.weighted(
    [8, () => eitherWay(any, dice.pick(['=', '=', '!=']), like(any))],
    [ordered, () => eitherWay(literal, dice.pick(['=', '!=']), like(literal))],
    [ordered * 3, () => eitherWay(literal, dice.pick(ORDERINGS), like(literal))],
    [
      ordered,
      () =>
        `${literal} ${dice.pick(['>', '>='])} ${like(literal)} && ${literal} ${dice.pick(['<', '<='])} ${like(literal)}`,
    ],
    [ordered, () => `${literal} ${dice.pick([...ORDERINGS, '='])} ${peerOf(literal)}`],
    [8, () => `${any} ${dice.pick(['=', '!='])} ${peerOf(any)}`],
    [5, () => `${dice.pick(['', '!'])}sameTerm(${any}, ${dice.chance(0.5) ? peerOf(any) : like(any)})`],
    [
      7,
      () =>
        `${any} ${dice.pick(['IN', 'IN', 'NOT IN'])} (${dice.repeat(dice.chance(0.1) ? 0 : 1, 4, () => (dice.chance(0.9) ? like(any) : peerOf(any))).join(', ')})`,
    ],
    [7, () => `${dice.pick(['', '', '!'])}BOUND(${any})`],
    [4, () => `${dice.pick(['', '!'])}${dice.pick(['isIRI', 'isBlank', 'isLiteral', 'isNumeric'])}(${any})`],
    [
      ordered,
      () =>
        dice.pick([
          literal,
          `${literal} + 1 > 1`,
          `LANG(${literal}) = ""`,
          `DATATYPE(${literal}) = xsd:integer`,
          `STRSTARTS(${literal}, "a")`,
          `LANGMATCHES(LANG(${literal}), "en")`,
          `${literal} ${dice.pick([...ORDERINGS, '='])} ${peerOf(literal)} + 1`,
          `REGEX(STR(${literal}), "^[a12]")`,
          `REGEX(STR(${literal}), "${dice.pick(['(?i)^pt', '^P\\\\d++M', '\\\\bab?\\\\b', '^2020\\\\-(?!01)'])}")`,
          `YEAR(${literal}) ${dice.pick([...ORDERINGS, '=', '!='])} 2020`,
          `${literal} + "PT1H"^^xsd:dayTimeDuration ${dice.pick([...ORDERINGS, '='])} ${peerOf(literal)}`,
          `${literal} - ${peerOf(literal)} ${dice.pick(ORDERINGS)} "PT1H"^^xsd:dayTimeDuration`,
        ]),
    ],
    [2, () => `STR(${any}) ${dice.pick(ORDERINGS)} STR(${like(any)})`],
    [1, () => dice.pick(['true', 'false', '1 / 0 = 1'])],
  );
}

/** Filters drawn blindly would leave most answers empty. */
function likelyCondition(draft: Draft, place: Place): string {
  const candidate = simpleCondition(draft, place);
  return draft.dice.chance(0.15) || draft.holds(candidate) ? candidate : likelyCondition(draft, place);
}

export function condition(draft: Draft, place: Place, depth = 2): Syntax {
  const inner = (): Syntax => condition(draft, place, depth - 1);
  const nesting = depth > 0 ? 1 : 0;
  return withRole(
    'expression',
    draft.dice.weighted<Syntax>(
      [14, () => likelyCondition(draft, place)],
      [draft.mayNest ? 3 : 0, () => existsTest(draft, place)],
      [nesting * 4, () => text`(${inner()}) || (${inner()})`],
      [nesting * 2, () => text`(${inner()}) && (${inner()})`],
      [nesting, () => text`!(${inner()})`],
      [
        nesting,
        () =>
          text`${draft.dice.chance(0.5) ? text`IF(${inner()}, ${inner()},` : text`COALESCE(${inner()},`} ${inner()})`,
      ],
    ),
  );
}

/** An expression for BIND and the like, with a guess at its result. */
export function computation(draft: Draft, place: Place): { syntax: Syntax; witness: Term } {
  const { dice } = draft;
  const any = draft.someVariable(place.near);
  const literal = literalVariable(draft, place);
  const constant = draft.constantLike(draft.witnessOf(any));
  const copy = (): Syntax =>
    dice.weighted<Syntax>(
      [4, () => any],
      [3, () => constant],
      [2, () => text`COALESCE(${any}, ${draft.someVariable(place.near)}${removable(`, ${constant}`)})`],
      [2, () => text`IF(${condition(draft, place, 1)}, ${any}, ${constant})`],
      [1, () => `IRI(STR(${any}))`],
    );
  const calculation = (): Syntax =>
    dice.weighted<Syntax>(
      [
        3,
        () =>
          `${literal} ${dice.pick(['+', '-', '*', '/'])} ${dice.pick(['0', '1', '2', '0.5', literalVariable(draft, place)])}`,
      ],
      [2, () => dice.pick([`STR(${any})`, `STRLEN(STR(${any}))`, `DATATYPE(${literal})`, `xsd:integer(${literal})`])],
      [3, () => condition(draft, place, 1)],
      [draft.mayNest ? 2 : 0, () => existsTest(draft, place)],
    );
  return dice.chance(0.55)
    ? { syntax: withRole('expression', copy()), witness: draft.witnessOf(any) }
    : { syntax: withRole('expression', calculation()), witness: integer(1) };
}
