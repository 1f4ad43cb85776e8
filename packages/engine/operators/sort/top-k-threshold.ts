import { compareValues, Family, lexicalOf, stringLiteral, type Term, type Value } from '../../../rdf/index.js';
import type { Expression, Variable } from '../../../sparql/index.js';
import { isValueFamily, soughtTerm, type Dictionary, type SoughtTerm } from '../../../storage/index.js';
import type { CurrentRow } from '../../expressions/evaluation.js';
import { Verdict, idRangesOf, type IdRange, type IdRanges } from '../../expressions/id-ranges.js';

/** The first sort key of the last row that ORDER BY with LIMIT still needs. It tightens as the query runs. */
export interface Threshold {
  readonly value: Value;
  readonly sought: SoughtTerm;
  readonly descending: boolean;
}

/** No query can call it, since only the parser's own names and IRIs name functions. */
const THRESHOLD = 'cutoff';

/**
 * A filter that drops rows which sort after a cutoff. It is pushed down like any other, so those rows go before they are
 * joined. It may let any row pass. The name is unique in the plan.
 */
export function thresholdCondition(variable: Variable, name: string): Expression {
  const args: Expression[] = [
    { type: 'variable', variable },
    { type: 'term', term: stringLiteral(name) },
  ];
  return { type: 'call', name: THRESHOLD, args };
}

export const isThreshold = (condition: Expression): boolean =>
  condition.type === 'call' && condition.name === THRESHOLD;

/** The key of a cutoff condition's current value in `QueryRun.cutoffs`. */
export const thresholdKey = (condition: Expression): Term =>
  (condition as Expression & { args: [unknown, { term: Term }] }).args[1].term;

export function thresholdIdRanges(condition: Expression, { run, batch }: CurrentRow): IdRanges {
  const threshold = run.thresholds.get(thresholdKey(condition));
  const { dictionary } = batch.terms;
  if (!threshold || !dictionary) return [];
  const { sought, value, descending } = threshold;
  const reaching = (start: number, end: number, [firstTie, afterTies]: readonly number[]): IdRange =>
    descending ? [firstTie, end, Verdict.yes] : [start, afterTies, Verdict.yes];
  const ties = tiesOf(sought, dictionary);
  if (sought.family !== Family.language) return idRangesOf(dictionary, [reaching(1, dictionary.count + 1, ties)]);
  // Each language has its texts in order.
  const languages = dictionary.languages().map(({ start, first, end }) => {
    const id = dictionary.seek(soughtTerm(start + lexicalOf(value)));
    return reaching(first, end, id < 0 ? [~id, ~id] : [id, id + 1]);
  });
  const rest = reaching(1, dictionary.count + 1, ties.toReversed());
  return idRangesOf(dictionary, descending ? [...languages, rest] : [rest, ...languages]);
}

/** For the ids that no zone covers: 1 if the term may still be among the first. */
export function thresholdTest(condition: Expression, { run, batch: { terms } }: CurrentRow): (id: number) => number {
  const threshold = run.thresholds.get(thresholdKey(condition));
  if (!threshold) return () => 1;
  const sign = threshold.descending ? -1 : 1;
  return (id) => Number(id === 0 || sign * compareValues(terms.value(id), threshold.value) <= 0);
}

/** The ids from the first number up to the second may tie with the term. Lower ones sort before it, higher ones after. */
export function tiesOf(term: SoughtTerm, dictionary: Dictionary): [number, number] {
  const { family, key } = term;
  if (isValueFamily(family)) return [dictionary.seekKey(family, key, false), dictionary.seekKey(family, key, true)];
  // These are stored by tag or datatype first, but ordered by text.
  if (family >= Family.language) return [dictionary.familyStarts[family], dictionary.familyStarts[family + 1]];
  const id = dictionary.seek(term);
  return id < 0 ? [~id, ~id] : [id, id + 1];
}
