/** BM25, with Lucene's formula and parameters. */

const K1 = 1.2;
const B = 0.75;

/** The documents that statistics are taken over, and the sum of their lengths in words. */
export interface Collection {
  readonly documents: number;
  readonly words: number;
}

/** All that a search's scores take from the collection. */
export interface Weights {
  /** By term: its inverse document frequency. */
  readonly terms: readonly number[];
  /** What each word of a document's length adds to the saturation constant. */
  readonly perWord: number;
}

/** `frequencies` are the numbers of documents that have each term. A prefix may count a document more than once. */
export function weightsOf({ documents, words }: Collection, frequencies: readonly number[]): Weights {
  const idf = (count: number): number => Math.log(1 + (documents - count + 0.5) / (count + 0.5));
  return {
    terms: frequencies.map((count) => idf(Math.min(count, documents))),
    perWord: words > 0 ? (K1 * B * documents) / words : 0,
  };
}

export const termScore = ({ terms, perWord }: Weights, term: number, frequency: number, length: number): number =>
  (terms[term] * frequency) / (frequency + K1 * (1 - B) + perWord * length);

/**
 * A bound on `termScore` in documents that have the term at most `frequency` times, and at least `sparsity` words for each
 * time. It holds for any statistics, so an index can store those two numbers. The factor covers errors of rounding.
 */
export const scoreBound = ({ terms, perWord }: Weights, term: number, frequency: number, sparsity: number): number =>
  ((1 + 1e-9) * terms[term]) / (1 + (K1 * (1 - B)) / frequency + perWord * sparsity);
