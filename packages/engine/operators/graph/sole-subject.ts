import { childrenOf, memoized, subpatternsOf, type Pattern } from '../../../sparql/index.js';

/** The subject, if each solution of the pattern depends on the quads of that one subject alone, or else null. */
export const soleSubjectOf: (pattern: Pattern) => string | null = memoized((pattern) => {
  let subjects: (string | null)[];
  switch (pattern.type) {
    case 'bgp':
      subjects = pattern.triples.map(([subject]) => subject);
      break;
    case 'text':
      return pattern.triple[0];
    case 'join':
      subjects = childrenOf(pattern).flatMap((input) => (input.type === 'values' ? [] : [soleSubjectOf(input)]));
      break;
    case 'union':
    case 'optional':
    case 'minus':
    case 'filter':
    case 'extend':
      subjects = subpatternsOf(pattern).map(soleSubjectOf);
      break;
    case 'path':
    case 'values':
    case 'graph':
    case 'service':
    case 'exchange':
    case 'group':
    case 'select':
      return null;
  }
  return subjects.length > 0 && subjects.every((subject) => subject === subjects[0]) ? subjects[0] : null;
});
