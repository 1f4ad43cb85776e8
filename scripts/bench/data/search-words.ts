// Chooses the words to search for from the data itself, so that the text suite runs on any N-Quads.
import { createReadStream } from 'node:fs';
import { createInterface } from 'node:readline';

const SAMPLED_LINES = 500_000;
const STRING_LITERAL = /"((?:[^"\\]|\\.)*)"(?!\^)/;
/** Every engine takes these for one word. */
const PLAIN_WORD = /^[a-z][a-z\d]+$/;
/** Virtuoso refuses a shorter prefix. */
const PREFIX_LENGTH = 4;

export interface SearchWords {
  /** From the commonest word to the rarest. */
  readonly ranked: readonly string[];
  /** The commonest pair of different words. */
  readonly phrase: string;
  readonly prefix: string;
  /** One of the longest among the runs of letters and digits that occur least. */
  readonly rare: string;
}

const byCount = (counts: ReadonlyMap<string, number>): string[] =>
  [...counts].sort(([a, first], [b, second]) => second - first || a.length - b.length).map(([key]) => key);

export async function searchWordsOf(data: string): Promise<SearchWords> {
  const [words, pairs, runs] = [0, 1, 2].map(() => new Map<string, number>());
  const count = (counts: Map<string, number>, key: string): void => void counts.set(key, (counts.get(key) ?? 0) + 1);
  const input = createReadStream(data);
  let lines = 0;
  for await (const line of createInterface({ input })) {
    if (++lines > SAMPLED_LINES) break;
    const parts = STRING_LITERAL.exec(line)?.[1].toLowerCase().split(' ') ?? [];
    parts.forEach((part, at) => {
      if (/^[a-z\d]+$/.test(part)) count(runs, part);
      if (!PLAIN_WORD.test(part)) return;
      count(words, part);
      const next = parts[at + 1] ?? '';
      if (PLAIN_WORD.test(next) && next !== part) count(pairs, `${part} ${next}`);
    });
  }
  input.destroy();
  const ranked = byCount(words);
  const [phrase] = byCount(pairs);
  const prefix = ranked.find(({ length }) => length >= PREFIX_LENGTH)?.slice(0, PREFIX_LENGTH);
  if (!phrase || !prefix) throw new Error(`${data} has too few words in its string literals to search for.`);
  return { ranked, phrase, prefix, rare: byCount(runs).at(-1)! };
}
