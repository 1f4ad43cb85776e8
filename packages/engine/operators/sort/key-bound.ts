/**
 * Compares a column with one term in the order of ORDER BY. A dictionary is in that order, and so is each of its
 * languages, so nearly all ids are settled without decoding.
 */
import { compareValues, Family, isValueFamily, lexicalOf, type Value } from '../../../rdf/index.js';
import { soughtTerm, type Dictionary, type SoughtTerm } from '../../../storage/index.js';
import type { TermSpace } from '../../runtime/term-space.js';

/** A term that others are compared with. */
export interface Bound {
  readonly value: Value;
  readonly sought: SoughtTerm;
}

/** The ids from the first number up to the second may tie with a term. Lower ones sort before it, higher ones after. */
type Ties = readonly [first: number, end: number];

export type Languages = ReturnType<Dictionary['languages']>;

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
export function languageAt(languages: Languages, id: number): number {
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
  private readonly languageTies: (Ties | undefined)[] = [];
  private readonly languages: Languages | undefined;

  constructor(
    private readonly terms: TermSpace,
    private readonly bound: Bound | undefined,
  ) {
    const { dictionary } = terms;
    this.ties = !bound ? [0, 1] : dictionary ? tiesOf(bound.sought, dictionary) : [1, 1];
    this.languages = bound?.sought.family === Family.language ? dictionary?.languages() : undefined;
  }

  /**
   * Sets each sign that is still 0 to `direction` if its row sorts after the bound, and to the opposite if before.
   * Returns the number that remain 0.
   */
  refine(column: Int32Array, direction: number, signs: Int32Array): number {
    const [firstTie, afterTies] = this.ties;
    const { ordered } = this.terms;
    const { languages } = this;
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
      if (languages && id <= ordered && (signs[row] = this.signInLanguage(id, languages) * direction) !== 0) continue;
      const at = id & (MEMO_SIZE - 1);
      if (memoIds[at] !== id) {
        memoIds[at] = id;
        memoSigns[at] = compareValues(this.terms.value(id), this.bound?.value) * direction;
      }
      if ((signs[row] = memoSigns[at]) === 0) tied++;
    }
    return tied;
  }

  /** Returns 0 if the ids do not settle it. */
  private signInLanguage(id: number, languages: Languages): number {
    const at = languageAt(languages, id);
    const ties = (this.languageTies[at] ??= tiesInLanguage(
      this.bound!.value,
      languages[at].start,
      this.terms.dictionary!,
    ));
    return ((id - ties[0]) >> 31) - ((ties[1] - 1 - id) >> 31);
  }
}
