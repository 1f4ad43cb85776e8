/** The query hints of Blazegraph and Neptune, which look like triple patterns but say nothing about the data. */
import type { TripleNode } from '../syntax-tree.js';

const HINT = /^<http:\/\/(?:www\.bigdata\.com\/queryHints|aws\.amazon\.com\/neptune\/vocab\/v01\/QueryHints)#/;

/** The predicate, if the pattern is a hint. Its subject then names a scope, as `hint:Query` and `hint:Prior` do. */
export function hintIn({ subject, predicate }: TripleNode): string | undefined {
  const isHint =
    subject.type === 'term' && predicate.type === 'term' && HINT.test(subject.term) && HINT.test(predicate.term);
  return isHint ? predicate.term : undefined;
}
