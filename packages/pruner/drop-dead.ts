/** Dead-branch elimination and constant folding: removes from a pattern the nodes that cannot match in a group. */
import { booleanValue } from '../rdf/index.js';
import { mapPattern, type Expression, type Pattern } from '../sparql/index.js';

const DEAD: Pattern = { type: 'union', inputs: [] };
const TRUE: Expression = { type: 'term', term: booleanValue(true).term };
const FALSE: Expression = { type: 'term', term: booleanValue(false).term };

/** A block's pattern without the parts that cannot match. */
export interface PrunedTree {
  readonly pattern: Pattern;
  /** The largest parts that were left out. */
  readonly dropped: readonly Pattern[];
}

/** Removes the given nodes and all that dies with them. Returns nothing if the root dies. */
export function dropDead(root: Pattern, dead: ReadonlySet<Pattern>): PrunedTree | undefined {
  const dropped: Pattern[] = [];

  function visit(node: Pattern): Pattern {
    if (node.type === 'graph') return node;
    const before = dropped.length;
    const pruned = dead.has(node) ? DEAD : simplify(mapPattern(node, visit, fold));
    if (pruned === DEAD) dropped.splice(before, Infinity, node);
    return pruned;
  }

  /**
   * Folds constants by three-valued logic: `false && error` is false and `true || error` is true, but nothing else is
   * decided.
   */
  function fold(expression: Expression): Expression {
    if (expression.type === 'exists') {
      const pattern = visit(expression.pattern);
      return pattern === DEAD ? FALSE : { type: 'exists', pattern };
    }
    if (expression.type !== 'call') return expression;
    const args = expression.args.map(fold);
    if (expression.name === '!' && (args[0] === TRUE || args[0] === FALSE)) return args[0] === TRUE ? FALSE : TRUE;
    if (expression.name === '&&' || expression.name === '||') {
      const [decisive, neutral] = expression.name === '&&' ? [FALSE, TRUE] : [TRUE, FALSE];
      if (args.includes(decisive)) return decisive;
      if (args.every((argument) => argument === neutral)) return neutral;
    }
    return { ...expression, args };
  }

  const pattern = visit(root);
  return pattern === DEAD ? undefined : { pattern, dropped };
}

/** Simplifies a node whose children are already pruned. */
function simplify(node: Pattern): Pattern {
  switch (node.type) {
    case 'join':
      return node.inputs.includes(DEAD) ? DEAD : node;
    case 'union': {
      const inputs = node.inputs.filter((input) => input !== DEAD);
      return inputs.length > 1 ? { type: 'union', inputs } : (inputs[0] ?? DEAD);
    }
    case 'optional':
    case 'minus':
      // The right side can only extend or remove rows of the left.
      if (node.left === DEAD || node.right === DEAD) return node.left;
      return node.type === 'optional' && node.condition === FALSE ? node.left : node;
    case 'filter':
      if (node.input === DEAD || node.condition === FALSE) return DEAD;
      return node.condition === TRUE ? node.input : node;
    case 'group':
      // Without keys there is a row even for a graph in which nothing matches.
      return node.input === DEAD && node.keys.length > 0 ? DEAD : node;
    case 'extend':
    case 'select':
      return node.input === DEAD ? DEAD : node;
    case 'bgp':
    case 'path':
    case 'text':
    case 'values':
    case 'graph':
    case 'service':
    case 'exchange':
      return node;
  }
}
