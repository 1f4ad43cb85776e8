import { lexicalOf, textOf, valueOf, type Value } from '../rdf/index.js';
import { equals, order } from '../sparql/index.js';
import type { Check, Operator } from './syntax-tree.js';

/** SPARQL's operators, with an error counting as false. */
export function compare(a: Value, operator: Operator, b: Value): boolean {
  if (operator === '=' || operator === '!=') return equals(a, b) === (operator === '=');
  const sign = order(a, b) ?? NaN;
  return operator === '<' ? sign < 0 : operator === '<=' ? sign <= 0 : operator === '>' ? sign > 0 : sign >= 0;
}

export function compileCheck(check: Check): (value: Value) => boolean {
  switch (check.type) {
    case 'compare': {
      const constant = valueOf(check.term);
      return (value) => compare(value, check.operator, constant);
    }
    case 'prefix': {
      const start = textOf(check.term);
      return (value) => value.type !== 'blank' && lexicalOf(value).startsWith(start) !== check.negated;
    }
    case 'isInt':
      return (value) => (value.type === 'integer') !== check.negated;
  }
}
