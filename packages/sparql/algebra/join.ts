import type { Pattern, TriplePattern } from './algebra.js';

/** A flat join, with one BGP in the place of the first and without the empty BGP, which changes nothing. */
export function joinOf(patterns: readonly Pattern[]): Pattern {
  const triples: TriplePattern[] = [];
  const bgp: Pattern = { type: 'bgp', triples };
  const inputs: Pattern[] = [];
  for (const pattern of patterns) {
    for (const input of pattern.type === 'join' ? pattern.inputs : [pattern]) {
      if (input.type !== 'bgp') inputs.push(input);
      else for (const triple of input.triples) if (triples.push(triple) === 1) inputs.push(bgp);
    }
  }
  return inputs.length > 1 ? { type: 'join', inputs } : (inputs[0] ?? bgp);
}

/** The inverse of `joinOf`: a join's inputs, with each triple pattern as a BGP of its own. */
export function joinedParts(pattern: Pattern): readonly Pattern[] {
  if (pattern.type === 'join') return pattern.inputs.flatMap(joinedParts);
  return pattern.type === 'bgp' ? pattern.triples.map((triple) => ({ type: 'bgp', triples: [triple] })) : [pattern];
}
