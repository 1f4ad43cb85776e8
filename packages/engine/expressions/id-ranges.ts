/**
 * Predicates on dictionary-encoded data. A dictionary is sorted by value, so a comparison with a constant, a prefix or
 * a language is a few ranges of ids, and most terms are never decoded.
 */
import { DAY_MS, Family, isValueFamily, keyMargin, orderKey, Tag, textOf, XSD, type Term } from '../../rdf/index.js';
import { regexLiterals, type Expression } from '../../sparql/index.js';
import { soughtTerm, type Dictionary } from '../../storage/index.js';
import { columnsOf, type Batch, type Slot } from '../runtime/batch.js';

const Verdict = { no: 0, yes: 1, ask: 2 } as const;

/**
 * What a dictionary's order tells of a condition on one variable: ascending ids, each followed by the verdict on the ids
 * below it that no earlier pair covers. The last id is one past the dictionary's.
 */
export type IdRanges = readonly number[];

export type IdRangeFinder = (dictionary: Dictionary) => IdRanges;

export type IdRange = readonly [start: number, end: number, verdict: number];

/** The ranges must ascend. All other ids get the verdict `elsewhere`. */
function idRangesOf(dictionary: Dictionary, ranges: readonly IdRange[], elsewhere: number = Verdict.no): IdRanges {
  const idRanges: number[] = [];
  for (const [start, end, verdict] of ranges) if (start < end) idRanges.push(start, elsewhere, end, verdict);
  idRanges.push(dictionary.count + 1, elsewhere);
  return idRanges;
}

/** The ids that none of the conditions refuses, as pairs of the first and one past the last. */
export function possibleIds(all: readonly IdRanges[]): number[] {
  const ranges: number[] = [];
  const places = all.map(() => 0);
  for (let start = 1; start < all[0][all[0].length - 2];) {
    let end = Infinity;
    let isPossible = true;
    all.forEach((idRanges, index) => {
      while (idRanges[places[index]] <= start) places[index] += 2;
      end = Math.min(end, idRanges[places[index]]);
      isPossible &&= idRanges[places[index] + 1] !== Verdict.no;
    });
    if (isPossible) ranges.push(start, end);
    start = end;
  }
  return ranges;
}

/**
 * Writes the numbers of the rows that pass, and returns how many did. `ask` gives 1 or 0 for an id on which the ranges have
 * no verdict.
 */
export function selectByIdRanges(
  batch: Batch,
  slot: Slot,
  idRanges: IdRanges,
  ask: (id: number, row: number) => number,
  rows: Int32Array,
): number {
  const [column] = columnsOf(batch, [slot]);
  let count = 0;
  for (let row = 0; row < batch.length; row++) {
    const id = column[row];
    let at = 0;
    while (at < idRanges.length && id >= idRanges[at]) at += 2;
    const verdict: number = id === 0 || at === idRanges.length ? Verdict.ask : idRanges[at + 1];
    rows[count] = row;
    count += verdict === Verdict.ask ? ask(id, row) : verdict;
  }
  return count;
}

const families = ({ familyStarts }: Dictionary, first: number, last: number, verdict: number): IdRange => [
  familyStarts[first],
  familyStarts[last + 1],
  verdict,
];

const FAMILIES_OF_TEST = new Map([
  ['isblank', [Family.blank, Family.blank]],
  ['isiri', [Family.iri, Family.iri]],
  ['isliteral', [Family.numeric, Family.other]],
]);

/** The condition must read one variable. Returns undefined if the order of terms says nothing about it. */
export function idRangeFinderOf(condition: Expression): IdRangeFinder | undefined {
  if (condition.type !== 'call') return undefined;
  const { name, args } = condition;
  const tested = FAMILIES_OF_TEST.get(name);
  if (tested && args[0].type === 'variable') {
    return (dictionary) => idRangesOf(dictionary, [families(dictionary, tested[0], tested[1], Verdict.yes)]);
  }
  if (args.length !== 2) return undefined;
  const isComparison = verdictsOf(name) !== undefined;
  const swapped = isComparison && args[0].type === 'term';
  const [operand, constant] = swapped ? args.toReversed() : args;
  if (constant.type !== 'term') return undefined;
  if (isComparison && operand.type === 'variable') return comparedWith(constant.term, swapped ? mirrored(name) : name);

  const applied = operand.type === 'call' && operand.args[0]?.type === 'variable' ? operand.name : undefined;
  if (isComparison && applied === 'year') return inYear(constant.term, swapped ? mirrored(name) : name);

  if (constant.term.charCodeAt(0) !== Tag.string) return undefined;
  const text = textOf(constant.term);
  if (applied === 'lang' && /^[a-z][a-z\d-]*$/i.test(text)) {
    if (name === '=') return startingWith([`@${text}"`]);
    if (name === 'langmatches') return startingWith([`@${text.toLowerCase()}"`, `@${text.toLowerCase()}-`]);
  }
  if (operand.type !== 'variable' && applied !== 'str') return undefined;
  if (name === '=') return withPrefix(text, true, Verdict.ask);
  if (name === 'strstarts') return withPrefix(text, applied === 'str', Verdict.yes);
  const prefix = name === 'regex' && regexLiterals(text, '')?.prefix;
  return prefix ? withPrefix(prefix, applied === 'str', Verdict.ask) : undefined;
}

/** For a comparison operator: whether it holds where its left operand is the lesser, and where it is the greater. */
export function verdictsOf(name: string): { less: boolean; greater: boolean } | undefined {
  if (!/^(?:[<>]=?|!?=)$/.test(name)) return undefined;
  return { less: name[0] === '<' || name === '!=', greater: name[0] === '>' || name === '!=' };
}

/** The comparison with its operands exchanged. */
export const mirrored = (name: string): string => name.replace(/[<>]/, (sign) => (sign === '<' ? '>' : '<'));

function comparedWith(term: Term, name: string): IdRangeFinder | undefined {
  const { less, greater } = verdictsOf(name)!;
  const { family, key } = orderKey(term);
  const margin = keyMargin(family, key);
  if (margin === Infinity && family !== Family.string) return undefined;
  const sought = soughtTerm(term);
  return (dictionary) => {
    let lessEnd: number;
    let greaterStart: number;
    if (isValueFamily(family)) {
      lessEnd = dictionary.seekKey(family, key - margin, false);
      greaterStart = dictionary.seekKey(family, key + margin, true);
    } else {
      const id = dictionary.seek(sought);
      [lessEnd, greaterStart] = id < 0 ? [~id, ~id] : [id, id + 1];
    }
    const ranges: IdRange[] = [
      [dictionary.familyStarts[family], lessEnd, Number(less)],
      [lessEnd, greaterStart, Verdict.ask],
      [greaterStart, dictionary.familyStarts[family + 1], Number(greater)],
    ];
    // A term of another family is unequal, or not comparable.
    return idRangesOf(dictionary, ranges, name === '!=' ? Verdict.ask : Verdict.no);
  };
}

function inYear(term: Term, name: string): IdRangeFinder | undefined {
  const { family, key: year } = orderKey(term);
  if (family !== Family.numeric || !/^[1-9]\d{3}$/.test(textOf(term))) return undefined;
  const { less, greater } = verdictsOf(name)!;
  // A time zone moves an instant by less than a day.
  const limits = [year, year + 1].flatMap((each) => [Date.UTC(each, 0) - DAY_MS, Date.UTC(each, 0) + DAY_MS]);
  const verdicts = [
    Number(less),
    Verdict.ask,
    Number(name.endsWith('=') && name !== '!='),
    Verdict.ask,
    Number(greater),
  ];
  return (dictionary) => {
    const ranges = [Family.dateTime, Family.date, Family.gYear].flatMap((kind) => {
      const { familyStarts } = dictionary;
      const ids = [
        familyStarts[kind],
        ...limits.map((key) => dictionary.seekKey(kind, key, false)),
        familyStarts[kind + 1],
      ];
      return verdicts.map((verdict, at): IdRange => [ids[at], ids[at + 1], verdict]);
    });
    // Durations and xsd:gYearMonth have years too, but are stored in the order of their text.
    return idRangesOf(dictionary, [...ranges, [...dictionary.idsStartingWith(`^${XSD}`), Verdict.ask]]);
  };
}

function startingWith(starts: readonly string[]): IdRangeFinder {
  return (dictionary) =>
    idRangesOf(
      dictionary,
      starts.map((start) => [...dictionary.idsStartingWith(start), Verdict.yes]),
    );
}

/** Strings whose text starts with the prefix, and with `anyTerm` also IRIs and other literals. */
function withPrefix(prefix: string, anyTerm: boolean, verdict: number): IdRangeFinder {
  return (dictionary) => {
    const matching = (start: string): IdRange => [...dictionary.idsStartingWith(start + prefix), verdict];
    const ranges = [matching('"'), ...dictionary.languages().map(({ start }) => matching(start))];
    if (anyTerm) {
      ranges.unshift(matching('<'), families(dictionary, Family.numeric, Family.boolean, Verdict.ask));
      ranges.push(families(dictionary, Family.other, Family.other, Verdict.ask));
    }
    return idRangesOf(dictionary, ranges);
  };
}
