/** The part of a literal around its first match, with the words of the search marked. */
import { WordSplitter, type Clause, type Search, type SearchTerm } from '../../../text/index.js';
import type { Excerpt } from './exploration-reports.js';

/** In characters. */
const LENGTH = 300;
const LEAD = 80;
/** How much an excerpt gives up at each end so as not to cut a word. Being less than `LEAD`, it spares the first match. */
const MAX_SHIFT = 20;
/** A literal whose first match lies further on is shown from its start. */
const MAX_SCANNED_LENGTH = 100_000;

type Span = readonly [start: number, end: number];

/** The terms of each phrase that a hit may have. */
function phrasesOf(clause: Clause, search: Search): (readonly SearchTerm[])[] {
  if (clause.type === 'phrase') return [search.terms.slice(clause.first, clause.end)];
  return [...clause.must, ...clause.should].flatMap((each) => phrasesOf(each, search));
}

function split(splitter: WordSplitter, text: string): number {
  const bytes = Buffer.from(text);
  return splitter.split(bytes, 0, bytes.length);
}

/** The matches in order of their starts, as offsets in the folded text. */
function foldedMatches(text: string, search: Search): Span[] {
  const splitter = new WordSplitter();
  const length = split(splitter, text);
  const { folded, bounds } = splitter;
  const words = Array.from({ length }, (_, at) => folded.text(bounds[2 * at], bounds[2 * at + 1]));
  const fits = ({ word, isPrefix }: SearchTerm, at: number): boolean =>
    at < length && (isPrefix ? words[at].startsWith(word) : words[at] === word);
  const phrases = phrasesOf(search.root, search).sort((a, b) => b.length - a.length);
  const spans: Span[] = [];
  for (let at = 0; at < length && spans.length < LENGTH; at++) {
    const phrase = phrases.find((terms) => terms.every((term, next) => fits(term, at + next)));
    if (phrase) spans.push([bounds[2 * at], bounds[2 * (at + phrase.length) - 1]]);
  }
  return spans;
}

/** Moves a cut in the direction of `step` to white space, if there is some nearby. */
function cutNear(cut: number, step: 1 | -1, characters: readonly string[]): number {
  if (cut === 0 || cut === characters.length) return cut;
  for (let at = cut; Math.abs(at - cut) <= MAX_SHIFT; at += step) {
    if (/\s/.test(characters[step === 1 ? at - 1 : at])) return at;
  }
  return cut;
}

export function excerptOf(whole: string, search: Search): Excerpt {
  const text = whole.slice(0, MAX_SCANNED_LENGTH);
  const spans = foldedMatches(text, search);
  const characters = [...text];
  // Folding goes one character at a time, so the folded lengths lead back to the text.
  const splitter = new WordSplitter();
  const marks: boolean[] = [];
  for (let offset = 0, next = 0; marks.length < characters.length && next < spans.length;) {
    const character = characters[marks.length];
    const width = character < '\x80' ? 1 : (split(splitter, character), splitter.folded.length);
    // An accent that folds to nothing goes with its letter.
    while (width > 0 && next < spans.length && spans[next][1] <= offset) next++;
    marks.push(width === 0 ? (marks.at(-1) ?? false) : next < spans.length && offset + width > spans[next][0]);
    offset += width;
  }
  const earliest = Math.max(Math.min(marks.indexOf(true) - LEAD, characters.length - LENGTH), 0);
  const start = cutNear(earliest, 1, characters);
  const end = cutNear(Math.min(earliest + LENGTH, characters.length), -1, characters);
  const parts: { text: string; isMatch: boolean }[] = [];
  for (let at = start; at < end; at++) {
    const isMatch = marks[at] ?? false;
    if (parts.at(-1)?.isMatch !== isMatch) parts.push({ text: '', isMatch });
    parts.at(-1)!.text += characters[at];
  }
  return { parts, isCutBefore: start > 0, isCutAfter: end < characters.length || text !== whole };
}
