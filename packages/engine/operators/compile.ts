/** Physical planning: turns each node of the optimised algebra into an operator. */
import { type Pattern, expressionsOf, isVolatile } from '../../sparql/index.js';
import { compileRecorded } from '../explain/recorded-operator.js';
import { compileAggregate } from './aggregate/aggregate.js';
import type { Context } from './context.js';
import { compileExtend } from './extend.js';
import { compileGraph } from './graph/graph-block.js';
import { compileFilter, compileJoin } from './join/conjunction.js';
import { compileMinus, compileOptional } from './join/optional.js';
import type { Operator } from './operator.js';
import { compilePath } from './path/path.js';
import { compileSelect } from './select.js';
import { compileText } from './text/text-join.js';
import { compileUnion } from './union.js';
import { compileValues } from './values.js';
import { compileExchange } from './exchange.js';

export function compile(pattern: Pattern, outer: Context): Operator {
  const context = outer.counted && !passesRepeats(pattern) ? { ...outer, counted: false } : outer;
  return context.record
    ? compileRecorded(pattern, context, context.record, compileNode)
    : compileNode(pattern, context);
}

/** Whether an operator treats equal rows alike, so that one may stand for all. */
function passesRepeats(pattern: Pattern): boolean {
  const { type } = pattern;
  return type !== 'select' && type !== 'group' && type !== 'path' && !expressionsOf(pattern).some(isVolatile);
}

function compileNode(pattern: Pattern, context: Context): Operator {
  switch (pattern.type) {
    case 'bgp':
    case 'join':
      return compileJoin(pattern, [], context);
    case 'filter':
      return compileFilter(pattern, context);
    case 'union':
      return compileUnion(pattern.inputs, context);
    case 'optional':
      return compileOptional(pattern, context);
    case 'minus':
      return compileMinus(pattern, context);
    case 'extend':
      return compileExtend(pattern, context);
    case 'values':
      return compileValues(pattern, context);
    case 'exchange':
      return compileExchange(pattern, context);
    case 'path':
      return compilePath(pattern, context);
    case 'text':
      return compileText(pattern, context);
    case 'graph':
      return compileGraph(pattern, context);
    case 'group':
      return compileAggregate(pattern, context);
    case 'select':
      return compileSelect(pattern, context);
    case 'service':
      throw new Error('A SERVICE must be replaced with its solutions before it is compiled.');
  }
}
