import type { Quad } from '../model/term.js';

/** Writes one document. Each call returns the text that follows that of the call before. */
export interface GraphWriter {
  write(quads: readonly Quad[]): string;
  end(): string;
}
