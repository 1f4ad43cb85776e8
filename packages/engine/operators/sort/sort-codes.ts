/**
 * Turns a column of ids into integers that sort as ORDER BY sorts their terms. Most ids of a dictionary are such codes
 * already. The others are the strays: computed terms, numbers and dates that share their order key, and literals that are
 * stored by tag or datatype first. Only those are decoded, each once, and merge-sorted into the gaps between the ids.
 */
import { compareValues, Family, valueOf, type Term, type Value } from '../../../rdf/index.js';
import { BATCH_ROWS, lowerBound, newColumn, rowNumbers, soughtTerm, type Dictionary } from '../../../storage/index.js';
import { PAUSE, type Batch } from '../../runtime/batch.js';
import type { MemoryAccount } from '../../runtime/memory-budget.js';
import { RowSet } from '../../runtime/row-set.js';
import type { TermSpace } from '../../runtime/term-space.js';
import { languageAt, tiesInLanguage, tiesOf, type Languages } from './key-bound.js';

type Language = Languages[number];

/** What a decoded term takes on the heap, beside its text. */
const VALUE_BYTES = 120;
/** What it takes in the table of distinct ids. */
const ENTRY_BYTES = 40;
const COMPARISONS_PER_STEP = 16 * BATCH_ROWS;
const SAMPLE_ROWS = 31;

/** Terms that tie get the same code, and unbound gets 0. It yields only pauses. */
export function* sortCodes(column: Int32Array, terms: TermSpace, memory: MemoryAccount): Generator<Batch, Int32Array> {
  const language = mainLanguage(column, terms);
  const strayRows = straysIn(column, terms, language);
  if (strayRows.length === 0) return column;
  const held = memory.subaccount();
  const distinct = new RowSet(1, held);
  const numbers = distinct.add([strayRows.map((row) => column[row])], strayRows.length);
  const ids = distinct.column(0, 0, distinct.count);
  held.add(ids.reduce((sum, id) => sum + VALUE_BYTES + terms.lengthOf(id), 0));

  const dictionary = strayRows.length < column.length ? terms.dictionary : undefined;
  const values: Value[] = [];
  const places = new Float64Array(ids.length);
  for (let at = 0; at < ids.length; at++) {
    const term = terms.term(ids[at]);
    values.push(valueOf(term));
    places[at] = dictionary ? placeOf(term, values[at], dictionary, language) : 0.5;
    if (values.length % BATCH_ROWS === 0) yield PAUSE;
  }
  const compare = (a: number, b: number): number => places[a] - places[b] || compareValues(values[a], values[b]);
  const ascending = yield* mergeSort(ids.length, compare);

  // Each distinct value between two ids moves the codes of all later ids up by one.
  const gaps: number[] = [];
  const strayCodes = newColumn(ids.length);
  for (let at = 0; at < ascending.length; at++) {
    const stray = ascending[at];
    const below = Math.floor(places[stray]);
    if (below < places[stray] && (at === 0 || compare(ascending[at - 1], stray) !== 0)) gaps.push(below);
    strayCodes[stray] = below + gaps.length;
    if ((at + 1) % COMPARISONS_PER_STEP === 0) yield PAUSE;
  }
  const gapIds = Int32Array.from(gaps);
  const codes = dictionary
    ? column.map((id) => id + lowerBound(gapIds, 0, gapIds.length, id))
    : newColumn(column.length);
  for (let at = 0; at < strayRows.length; at++) codes[strayRows[at]] = strayCodes[numbers[at]];
  held.release();
  return codes;
}

/** About the most memory that `sortCodes` takes for a column. */
export function decodingBytes(column: Int32Array, terms: TermSpace): number {
  const strayRows = straysIn(column, terms, mainLanguage(column, terms));
  let [bytes, low, high] = [0, terms.count, 0];
  for (let at = 0; at < strayRows.length; at++) {
    const id = column[strayRows[at]];
    bytes += VALUE_BYTES + ENTRY_BYTES + terms.lengthOf(id);
    low = Math.min(low, id);
    high = Math.max(high, id);
  }
  // No more are distinct than their range has ids.
  return bytes === 0 ? 0 : bytes * Math.min((high - low + 1) / strayRows.length, 1);
}

/**
 * The ids of only one language can serve as codes. The median of a sample is in the one that has most rows, if any
 * does.
 */
function mainLanguage(column: Int32Array, { dictionary }: TermSpace): Language | undefined {
  if (!dictionary) return undefined;
  const { familyStarts } = dictionary;
  const tagged: number[] = [];
  for (let row = 0; row < column.length; row += Math.ceil(column.length / SAMPLE_ROWS) | 1) {
    if (column[row] >= familyStarts[Family.language] && column[row] < familyStarts[Family.other])
      tagged.push(column[row]);
  }
  if (tagged.length === 0) return undefined;
  const languages = dictionary.languages();
  return languages[languageAt(languages, tagged.sort((a, b) => a - b)[tagged.length >> 1])];
}

/** The rows whose ids cannot serve as codes. */
function straysIn(column: Int32Array, { dictionary }: TermSpace, language: Language | undefined): Int32Array {
  const startOf = (family: number): number => dictionary?.familyStarts[family] ?? 1;
  const [firstValue, firstString, firstTagged] = [Family.numeric, Family.string, Family.language].map(startOf);
  const { first = 0, end = 0 } = language ?? {};
  const rows = newColumn(column.length);
  let count = 0;
  for (let row = 0; row < column.length; row++) {
    const id = column[row];
    if (id < firstValue || (id >= firstString && id < firstTagged) || (id >= first && id < end)) continue;
    if (id >= firstTagged || sharesKey(id, dictionary!)) rows[count++] = row;
  }
  return rows.subarray(0, count);
}

function sharesKey(id: number, dictionary: Dictionary): boolean {
  return (
    (id > 1 && !dictionary.sortsBefore(id - 1, id)) || (id < dictionary.count && !dictionary.sortsBefore(id, id + 1))
  );
}

/** Where a stray sorts among the ids that serve as codes: at the one that it ties with, or halfway between two. */
function placeOf(term: Term, value: Value, dictionary: Dictionary, language: Language | undefined): number {
  const inLanguage = language && value.type === 'language';
  const [first, end] = inLanguage
    ? tiesInLanguage(value, language.start, dictionary)
    : tiesOf(soughtTerm(term), dictionary);
  const hasRival = end === first + 1 && (inLanguage || first < dictionary.familyStarts[Family.language]);
  return first + (hasRival ? compareValues(value, valueOf(dictionary.term(first))) : -1) / 2;
}

/** The numbers below `length` in ascending order. The built-in sort could not be paused. */
function* mergeSort(length: number, compare: (a: number, b: number) => number): Generator<Batch, Int32Array> {
  let [from, to] = [rowNumbers(length), newColumn(length)];
  for (let width = 1, steps = 0; width < length; width *= 2, [from, to] = [to, from]) {
    for (let start = 0; start < length; start += 2 * width) {
      const [middle, end] = [Math.min(start + width, length), Math.min(start + 2 * width, length)];
      // Terms from one dictionary come in long runs that are in order already.
      const inOrder = middle === end || compare(from[middle - 1], from[middle]) <= 0;
      for (let at = start, left = start, right = middle; at < end; at++) {
        const takeLeft = left < middle && (inOrder || right === end || compare(from[left], from[right]) <= 0);
        to[at] = from[takeLeft ? left++ : right++];
        if (++steps % COMPARISONS_PER_STEP === 0) yield PAUSE;
      }
    }
  }
  return from;
}
