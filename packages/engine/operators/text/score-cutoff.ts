/** Turns the threshold of a top-k into what a search of one segment can use to skip postings. */
import { Family, isNumeric } from '../../../rdf/index.js';
import type { Cutoff, Dictionary } from '../../../storage/index.js';
import type { Threshold } from '../../runtime/query-run.js';
import { tiesInLanguage, tiesOf, type Bound } from '../sort/key-bound.js';

/** The ranges of ids that hold every string literal which does not sort after the bound. */
function literalsUpTo({ sought, value }: Bound, dictionary: Dictionary): number[] {
  if (sought.family !== Family.language) return [0, tiesOf(sought, dictionary)[1]];
  const tagged = dictionary
    .languages()
    .flatMap(({ start, first }) => [first, tiesInLanguage(value, start, dictionary)[1]]);
  return [0, dictionary.familyStarts[Family.language], ...tagged];
}

/** With `byLiteral`, the top-k's second key is the literal. Short texts often tie, and most of those then cannot win. */
export function cutoffOf(
  threshold: Threshold | undefined,
  byLiteral: boolean,
  dictionary: Dictionary,
): Cutoff | undefined {
  if (!threshold?.descending || !isNumeric(threshold.value)) return undefined;
  const { value, secondKey } = threshold;
  const ties = byLiteral && secondKey ? literalsUpTo(secondKey, dictionary) : [0, dictionary.count + 1];
  return { score: value.number, ties: Int32Array.from(ties) };
}
