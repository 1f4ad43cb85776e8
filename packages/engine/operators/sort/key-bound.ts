/**
 * Compares a column with one term in the order of ORDER BY. A dictionary is in that order, and so is each of its
 * languages, so nearly all ids are settled without decoding.
 */
import { compareValues, Family, lexicalOf, type Value } from '../../../rdf/index.js';
import { isValueFamily, soughtTerm, type Dictionary, type SoughtTerm } from '../../../storage/index.js';
import type { TermSpace } from '../../runtime/term-space.js';

/** A term that others are compared with. */
export interface Bound {
  readonly value: Value;
  readonly sought: SoughtTerm;
}

/** The ids from the first number up to the second may tie with a term. Lower ones sort before it, higher ones after. */
type Ties = readonly [first: number, end: number];

const MEMO_SIZE = 1024;
// The outcomes for the terms that were decoded during one call, direct-mapped by id.
const memoIds = new Int32Array(MEMO_SIZE);
const memoSigns = new Int32Array(MEMO_SIZE);

/** Undefined for id 0. */
export const boundOf = (terms: TermSpace, id: number): Bound | undefined =>
  id === 0 ? undefined : { value: terms.value(id)!, sought: soughtTerm(terms.term(id)) };

function tiesOfText(term: SoughtTerm, dictionary: Dictionary): Ties {
  const id = dictionary.seek(term);
  return id < 0 ? [~id, ~id] : [id, id + 1];
}

export function tiesOf(term: SoughtTerm, dictionary: Dictionary): Ties {
  const { family, key } = term;
  if (isValueFamily(family)) return [dictionary.seekKey(family, key, false), dictionary.seekKey(family, key, true)];
  // These are stored by tag or datatype first, but ordered by text.
  if (family >= Family.language) return [dictionary.familyStarts[family], dictionary.familyStarts[family + 1]];
  return tiesOfText(term, dictionary);
}

/** The ties of a language-tagged string among the ids of one language, whose terms begin with `start`. */
export const tiesInLanguage = (value: Value, start: string, dictionary: Dictionary): Ties =>
  tiesOfText(soughtTerm(start + lexicalOf(value)), dictionary);

/** The index, among a dictionary's languages, of the one that has the id. */
export function languageAt(languages: ReturnType<Dictionary['languages']>, id: number): number {
  let low = 0;
  for (let high = languages.length - 1; low < high;) {
    const middle = (low + high) >>> 1;
    if (id >= languages[middle].end) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** Compares the ids of one space with a bound, or with unbound. */
export class BoundComparer {
  private readonly ties: Ties;
  /** By the index of a language, if the bound has a language tag. */
  private readonly languageTies: (Ties | undefined)[] | undefined;

  constructor(
    private readonly terms: TermSpace,
    private readonly bound: Bound | undefined,
  ) {
    const { dictionary } = terms;
    this.ties = !bound ? [0, 1] : dictionary ? tiesOf(bound.sought, dictionary) : [1, 1];
    this.languageTies = dictionary && bound?.sought.family === Family.language ? [] : undefined;
  }

  /**
   * Sets each sign that is still 0 to `direction` if its row sorts after the bound, and to the opposite if before. Returns
   * the number that remain 0.
   */
  refine(column: Int32Array, direction: number, signs: Int32Array): number {
    const [firstTie, afterTies] = this.ties;
    const { ordered } = this.terms;
    let tied = 0;
    memoIds.fill(-1);
    for (let row = 0; row < signs.length; row++) {
      if (signs[row] !== 0) continue;
      const id = column[row];
      if (id <= ordered && (id - firstTie) >>> 0 >= afterTies - firstTie) {
        // Without a branch, which would be mispredicted for half of the rows.
        signs[row] = (((id - firstTie) >> 31) | 1) * direction;
        continue;
      }
      const at = id & (MEMO_SIZE - 1);
      if (memoIds[at] !== id) {
        memoIds[at] = id;
        memoSigns[at] = this.signOf(id) * direction;
      }
      if ((signs[row] = memoSigns[at]) === 0) tied++;
    }
    return tied;
  }

  private signOf(id: number): number {
    const { terms, bound, languageTies } = this;
    if (!bound) return Math.sign(id);
    if (languageTies && id <= terms.ordered) {
      const dictionary = terms.dictionary!;
      const languages = dictionary.languages();
      const at = languageAt(languages, id);
      const ties = (languageTies[at] ??= tiesInLanguage(bound.value, languages[at].start, dictionary));
      if (id < ties[0]) return -1;
      if (id >= ties[1]) return 1;
    }
    return compareValues(terms.value(id), bound.value);
  }
}
