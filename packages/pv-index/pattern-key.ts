/**
 * Pattern keys: 64-bit hashes of a triple with some positions left as wildcards, which filters and signatures are made
 * of.
 */
import { mix } from '../base/index.js';
import type { Term } from '../rdf/index.js';
import { fingerprintTerm } from './rabin.js';

/**
 * Which positions of a triple a key covers, as bits: 4 for the subject, 2 for the predicate and 1 for the object.
 * The seven shapes from 1 to 7 make up a pattern vector. Each group has a filter for each, and one of its graphs' names.
 */
export type Shape = number;

export const Shape = { graphName: 0, O: 1, P: 2, PO: 3, S: 4, SO: 5, SP: 6, SPO: 7 } as const;
export const SHAPE_COUNT = 8;

/** A key is 64 bits in two halves, each made from the same half of its terms' fingerprints. A wildcard's is 0. */
export interface PatternKey {
  readonly shape: Shape;
  readonly high: number;
  readonly low: number;
  /** Whether it is the key of a word. Only a group with a text index has those. */
  readonly isWord?: boolean;
}

export function keyHalf(subject: number, predicate: number, object: number): number {
  return mix((Math.imul(subject, 0x2c1b3c6d) + Math.imul(predicate, 0x297a2d39) + object) | 0);
}

const fingerprints = new Int32Array(6);

/** The key of a triple pattern with at least one term. */
export function patternKey(terms: readonly (Term | undefined)[]): PatternKey {
  let shape = 0;
  fingerprints.fill(0);
  terms.forEach((term, position) => {
    if (term === undefined) return;
    shape |= 4 >> position;
    fingerprintTerm(term, fingerprints, position * 2);
  });
  return {
    shape,
    high: keyHalf(fingerprints[0], fingerprints[2], fingerprints[4]),
    low: keyHalf(fingerprints[1], fingerprints[3], fingerprints[5]),
  };
}

/** The key of a graph's name is its fingerprint. */
export function graphKey(graph: Term): PatternKey {
  fingerprintTerm(graph, fingerprints, 0);
  return { shape: Shape.graphName, high: fingerprints[0], low: fingerprints[1] };
}
