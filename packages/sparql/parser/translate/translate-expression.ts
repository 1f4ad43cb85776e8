/**
 * Translates expressions to the algebra, flattening chains of `&&` and `||` and replacing aggregates with variables.
 */
import { iri } from '../../../rdf/index.js';
import type { Expression, Variable } from '../../algebra/algebra.js';
import { extensionFunction } from '../../functions/extension-functions.js';
import { TEXT_CONTAINS, TEXT_CONTAINS_NAMES } from '../../functions/text-contains.js';
import type { AggregateNode, Element, ExpressionNode, OperationNode, VariableNode } from '../syntax-tree.js';
import { translateGroup } from './translate-pattern.js';
import { searchIn } from './translate-search.js';
import type { Translation } from './translation.js';

/** What variables and aggregates mean in an expression that stands above a grouping. */
export interface GroupedScope {
  variable(node: VariableNode): Variable;
  aggregate(node: AggregateNode): Variable;
}

const RENAMED = new Map(Object.entries({ uplus: 'unary+', uminus: 'unary-', isuri: 'isiri', uri: 'iri' }));

/** The grammar takes any number of arguments for these functions. Each needs this many, or one more. */
const MIN_ARGUMENTS = new Map(Object.entries({ substr: 2, regex: 2, replace: 3 }));

const call = (name: string, args: readonly Expression[]): Expression => ({ type: 'call', name, args });

export function conjunction(conditions: readonly Expression[]): Expression | undefined {
  if (conditions.length < 2) return conditions[0];
  return call(
    '&&',
    conditions.flatMap((each) => (each.type === 'call' && each.name === '&&' ? each.args : each)),
  );
}

/** The operands of a chain of one associative operator. The chain is as deep as it is long, so this cannot recurse. */
function operandsOf(chain: OperationNode): ExpressionNode[] {
  const operands: ExpressionNode[] = [];
  const pending: ExpressionNode[] = [chain];
  for (let node; (node = pending.pop());) {
    if (node.type === 'operation' && node.operator === chain.operator) pending.push(node.args[1], node.args[0]);
    else operands.push(node);
  }
  return operands;
}

export function translateExpression(root: ExpressionNode, translation: Translation, scope?: GroupedScope): Expression {
  const { source, base } = translation;

  function translate(node: ExpressionNode): Expression {
    switch (node.type) {
      case 'term':
        return { type: 'term', term: node.term };
      case 'variable':
        return { type: 'variable', variable: scope ? scope.variable(node) : node.variable };
      case 'aggregate': {
        if (scope) return { type: 'variable', variable: scope.aggregate(node) };
        const name = node.aggregation.toUpperCase();
        const fault = `${name} may stand only in SELECT, HAVING and ORDER BY, and not inside another aggregate`;
        throw source.syntaxError(node.offset, fault);
      }
      case 'functionCall': {
        if (node.distinct) throw source.unsupported(node.offset, 'a custom aggregate (DISTINCT in a function call)');
        if (TEXT_CONTAINS_NAMES.includes(node.function.term) && node.args.length === 2) {
          const [, words] = node.args;
          if (words.type === 'term' && !translation.isRemote) searchIn(words, 'virtuoso', translation);
          return call(TEXT_CONTAINS, translateAll(node.args));
        }
        // Under the name of the built-in that it is, a call gets all that the optimiser knows of that.
        const known = extensionFunction(node.function.term, node.args.length);
        return call(typeof known === 'string' ? known : node.function.term, translateAll(node.args));
      }
      case 'operation':
        return operation(node);
    }
  }

  function translateAll(nodes: readonly ExpressionNode[]): Expression[] {
    translation.enter();
    const expressions = nodes.map(translate);
    translation.leave();
    return expressions;
  }

  function operation(node: OperationNode): Expression {
    const operator = node.operator.toLowerCase();
    const name = RENAMED.get(operator) ?? operator;
    switch (name) {
      case '||':
      case '&&':
        return call(name, translateAll(operandsOf(node)));
      case 'in':
      case 'notin':
        return call(name, translateAll(node.args.flat()));
      case 'exists':
      case 'notexists': {
        translation.enter();
        const pattern = translateGroup(node.args as readonly unknown[] as readonly Element[], translation);
        translation.leave();
        return name === 'exists' ? { type: 'exists', pattern } : call('!', [{ type: 'exists', pattern }]);
      }
      case 'iri':
        return call(name, translateAll(base ? [...node.args, { type: 'term', term: iri(base) }] : node.args));
    }
    const least = MIN_ARGUMENTS.get(name);
    const { length } = node.args;
    if (least && length !== least && length !== least + 1) {
      const fault = `expected ${least} or ${least + 1} arguments for ${name.toUpperCase()}, but found ${length}`;
      throw source.syntaxError(node.offset ?? 0, fault);
    }
    return call(name, translateAll(node.args));
  }

  return translate(root);
}
