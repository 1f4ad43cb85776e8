/**
 * The dynamic filter of a top-k: it drops rows that sort after the last row which the top-k holds so far. A dictionary is
 * in sort order, so that is mostly a comparison of ids.
 */
import { compareValues, Family, lexicalOf, type Value } from '../../../rdf/index.js';
import { isValueFamily, newColumn, soughtTerm, type Dictionary, type SoughtTerm } from '../../../storage/index.js';
import { idRangesOf, selectByIdRanges, Verdict, type IdRange, type IdRanges } from '../../expressions/id-ranges.js';
import { keepRows, type Slot } from '../../runtime/batch.js';
import type { Threshold } from '../../runtime/query-run.js';
import type { Step } from '../operator.js';

export const isWithin = ({ value, descending }: Threshold, key: Value | undefined): boolean =>
  descending ? compareValues(key, value) >= 0 : compareValues(key, value) <= 0;

export function thresholdFilter(slot: Slot, topK: number): Step {
  return {
    rowWise: true,
    algorithm: 'top-k threshold',
    run(batch, { run }) {
      const threshold = run.thresholds.get(topK);
      if (!threshold) return [batch];
      const { terms } = batch;
      const idRanges = terms.dictionary ? idRangesWithin(threshold, terms.dictionary) : [];
      const rows = newColumn(batch.length);
      const ask = (id: number): number => Number(id === 0 || isWithin(threshold, terms.value(id)));
      return [keepRows(batch, rows, selectByIdRanges(batch, slot, idRanges, ask, rows))];
    },
  };
}

/** The ids of a dictionary that may still be among the first rows. */
function idRangesWithin({ sought, value, descending }: Threshold, dictionary: Dictionary): IdRanges {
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

/** The ids from the first number up to the second may tie with the term. Lower ones sort before it, higher ones after. */
export function tiesOf(term: SoughtTerm, dictionary: Dictionary): [number, number] {
  const { family, key } = term;
  if (isValueFamily(family)) return [dictionary.seekKey(family, key, false), dictionary.seekKey(family, key, true)];
  // These are stored by tag or datatype first, but ordered by text.
  if (family >= Family.language) return [dictionary.familyStarts[family], dictionary.familyStarts[family + 1]];
  const id = dictionary.seek(term);
  return id < 0 ? [~id, ~id] : [id, id + 1];
}
