// Random texts and searches, and a scan that scores them. It shares no code with riq: each word comes with its folded form.
import type { Dice } from '../property/dice.js';

/** Spellings, and the words that each stands for. The first are the commonest. */
const SPELLINGS: readonly (readonly [written: string, ...words: string[]])[] = [
  ['fox', 'fox'],
  ['the', 'the'],
  ['Café', 'cafe'],
  ['FOX', 'fox'],
  ['foxes', 'foxes'],
  ['東京', '東', '京'],
  ['cafe\u0301', 'cafe'],
  ['fo', 'fo'],
  ['京都', '京', '都'],
  ['Straße', 'strasse'],
  ['e-mail', 'e', 'mail'],
  ['3.14', '3.14'],
  ['can’t', "can't"],
  ['ΟΔΌΣ', 'οδοσ'],
  ['forest', 'forest'],
  ['cafeteria', 'cafeteria'],
  ['ไทย', 'ไ', 'ท', 'ย'],
  ['mail', 'mail'],
];
const PREFIXES = ['f', 'fo', 'fox', 'foxe', 'caf', 'cafet', 'οδ', '3', 'zz'];

const spelling = (dice: Dice) => SPELLINGS[Math.min(...dice.repeat(2, 2, () => dice.between(0, SPELLINGS.length - 1)))];

export interface Quad {
  /** In N-Quads. The default graph is the empty string. */
  readonly subject: string;
  readonly predicate: string;
  readonly object: string;
  readonly graph: string;
  /** Only a string literal has them. */
  readonly words?: readonly string[];
}

export function randomObject(dice: Dice): Pick<Quad, 'object' | 'words'> {
  if (dice.chance(0.15)) return { object: dice.pick(['<u:fox>', '"fox"^^<u:type>', '<u:s1>']) };
  const parts = dice.repeat(dice.chance(0.03) ? 0 : 1, dice.pick([1, 3, 6, 20]), () => spelling(dice));
  const text = parts.map(([written]) => written + dice.pick([' ', ' ', ', ', ' / ', '. '])).join('');
  return {
    object: `"${text.trim()}"${dice.pick(['', '', '@en', '@en-gb', '@fr'])}`,
    words: parts.flatMap(([, ...words]) => words),
  };
}

interface Statistics {
  readonly documents: readonly (readonly string[])[];
  readonly averageLength: number;
}

export interface RandomSearch {
  readonly text: string;
  /** The scorer of documents, which gives undefined for one that does not match. */
  scorer(statistics: Statistics): (words: readonly string[]) => number | undefined;
}

function phrase(dice: Dice): RandomSearch {
  const parts = dice.repeat(1, dice.pick([1, 1, 1, 2, 3]), () => (dice.chance(0.03) ? ['nil', 'nil'] : spelling(dice)));
  const prefix = dice.chance(0.25) ? dice.pick(PREFIXES) : undefined;
  if (prefix) parts.pop();
  const tests = parts.flatMap(([, ...words]) => words.map((word) => (found: string) => found === word));
  if (prefix) tests.push((found) => found.startsWith(prefix));
  const written = [...parts.map(([each]) => each), ...(prefix ? [`${prefix}*`] : [])];
  return {
    text: written.length > 1 || dice.chance(0.2) ? `"${written.join(' ')}"` : written[0],
    scorer({ documents, averageLength }) {
      const idfs = tests.map((fits) => {
        const sum = documents.reduce((count, words) => count + new Set(words.filter(fits)).size, 0);
        const count = Math.min(sum, documents.length);
        return Math.log(1 + (documents.length - count + 0.5) / (count + 0.5));
      });
      return (words) => {
        if (!words.some((_, start) => tests.every((fits, at) => fits(words[start + at] ?? '')))) return undefined;
        const norm = 1.2 * (0.25 + (0.75 * words.length) / averageLength);
        const frequencies = tests.map((fits) => words.filter(fits).length);
        return frequencies.reduce((sum, frequency, at) => sum + (idfs[at] * frequency) / (frequency + norm), 0);
      };
    },
  };
}

type Score = number | undefined;
const either = (a: Score, b: Score) => (a === undefined ? b : a + (b ?? 0));
const both = (a: Score, b: Score) => (a === undefined || b === undefined ? undefined : a + b);
const without = (a: Score, b: Score) => (b === undefined ? a : undefined);

const OPERATORS: readonly (readonly [spelling: string, combine: (a: Score, b: Score) => Score])[] = [
  ['A B', either],
  ['A OR B', either],
  ['A AND B', both],
  ['+A +B', both],
  ['+A B', (a, b) => (a === undefined ? a : either(a, b))],
  ['A NOT B', without],
  ['A AND NOT B', without],
  ['A -B', without],
];

export function randomSearch(dice: Dice, depth = 2): RandomSearch {
  if (depth === 0 || dice.chance(0.4)) return phrase(dice);
  const [a, b] = [randomSearch(dice, depth - 1), randomSearch(dice, depth - 1)];
  const [form, combine] = dice.pick(OPERATORS);
  return {
    text: `(${form.replace(/\b[AB]\b/g, (name) => (name === 'A' ? a.text : b.text))})`,
    scorer(statistics) {
      const [left, right] = [a.scorer(statistics), b.scorer(statistics)];
      return (words) => combine(left(words), right(words));
    },
  };
}

export type Hit = Quad & { readonly score: number };

/** Every quad that the search finds, in any graph. */
export function naiveHits(search: RandomSearch, quads: readonly Quad[]): Hit[] {
  const documents = quads.flatMap(({ words }) => (words ? [words] : []));
  const score = search.scorer({ documents, averageLength: documents.flat().length / documents.length });
  return quads.flatMap((quad) => {
    const found = quad.words && score(quad.words);
    return found === undefined ? [] : [{ ...quad, score: Math.fround(found) }];
  });
}
