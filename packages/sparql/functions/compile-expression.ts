/** Compiles expressions to closures, with lazy constant folding and SPARQL's three-valued logic. */
import { booleanValue, floatingValue, iri, stringValue, valueOf, type Value } from '../../rdf/index.js';
import type { Expression, Pattern, Variable } from '../algebra/algebra.js';
import { isVolatile, memoized } from '../algebra/analysis.js';
import { equals, order, truthOf } from './comparison.js';
import type { StrictFunction } from './extension-functions.js';
import { strictFunction } from './function-table.js';
import { concat } from './string-functions.js';
import { valueSet } from './value-set.js';

/** How compiled expressions read a row. They outlive a query, so all that belongs to one comes through the row. */
export interface RowAccess<Row> {
  variable(variable: Variable): (row: Row) => Value | undefined;
  exists(pattern: Pattern): (row: Row) => boolean;
  now(row: Row): Value;
  /** A number from 0 to below 1, and a UUID of version 4. */
  random(row: Row): number;
  uuid(row: Row): string;
  /** A new blank node, or with a label the one that this row has for it. */
  blankNode(row: Row, label?: string): Value;
}

/** Undefined means an error or an unbound variable. */
type Evaluator<Row> = (row: Row) => Value | undefined;
type Condition<Row> = (row: Row) => boolean | undefined;
type Call = Expression & { readonly type: 'call' };

export const isConstant: (expression: Expression) => boolean = memoized((expression) => {
  if (expression.type !== 'call') return expression.type === 'term';
  return expression.name !== 'now' && expression.args.every(isConstant) && !isVolatile(expression);
});

/** Evaluates an expression that `isConstant`, and so reads no row. */
export const constantValue = (expression: Expression): Value | undefined =>
  compileExpression(expression, {} as RowAccess<undefined>)(undefined);

/** Constants fold when first needed. Compiling thus stays quick, however costly they are, and cannot fail. */
function once<Row, Result>(compute: (row: Row) => Result): (row: Row) => Result {
  let known: { result: Result } | undefined;
  return (row) => (known ??= { result: compute(row) }).result;
}

/** Compiles an expression to a function that gives its value, or undefined for an error or an unbound variable. */
export function compileExpression<Row>(expression: Expression, access: RowAccess<Row>): Evaluator<Row> {
  if (expression.type === 'variable') return access.variable(expression.variable);
  if (expression.type === 'term') {
    const value = valueOf(expression.term);
    return () => value;
  }
  if (expression.type === 'threshold') return () => booleanValue(true);
  if (expression.type === 'exists') return valueOfTest(access.exists(expression.pattern));
  const test = compileTest(expression, access);
  const evaluate = test ? valueOfTest(test) : compileCall(expression, access);
  return isConstant(expression) ? once(evaluate) : evaluate;
}

/** Compiles an expression to a function that gives its effective boolean value, or undefined for an error. */
export function compileCondition<Row>(expression: Expression, access: RowAccess<Row>): Condition<Row> {
  if (expression.type === 'exists') return access.exists(expression.pattern);
  const test = expression.type === 'call' && compileTest(expression, access);
  if (test) return isConstant(expression) ? once(test) : test;
  const evaluate = compileExpression(expression, access);
  return (row) => truthOf(evaluate(row));
}

function valueOfTest<Row>(test: Condition<Row>): Evaluator<Row> {
  return (row) => {
    const truth = test(row);
    return truth === undefined ? undefined : booleanValue(truth);
  };
}

/** Compiles the operators whose result is a truth value, and no other call. */
function compileTest<Row>({ name, args }: Call, access: RowAccess<Row>): Condition<Row> | undefined {
  const operand = (index: number): Evaluator<Row> => compileExpression(args[index], access);
  switch (name) {
    case '&&':
    case '||':
      return connective(
        name === '||',
        args.map((argument) => compileCondition(argument, access)),
      );
    case '!':
      return negation(compileCondition(args[0], access));
    case '=':
      return equality(operand(0), operand(1));
    case '!=':
      return negation(equality(operand(0), operand(1)));
    case '<':
      return ordering(operand(0), operand(1), -1, -1);
    case '<=':
      return ordering(operand(0), operand(1), -1, 0);
    case '>':
      return ordering(operand(0), operand(1), 1, 1);
    case '>=':
      return ordering(operand(0), operand(1), 0, 1);
    case 'in':
      return membership(args, access);
    case 'notin':
      return negation(membership(args, access));
    case 'bound': {
      const evaluate = operand(0);
      return (row) => evaluate(row) !== undefined;
    }
    default:
      return undefined;
  }
}

/** Builds `||` if `decisive` is true, and `&&` if it is false. An operand with that value outweighs any error. */
function connective<Row>(decisive: boolean, operands: readonly Condition<Row>[]): Condition<Row> {
  return (row) => {
    let failed = false;
    for (const operand of operands) {
      const truth = operand(row);
      if (truth === decisive) return decisive;
      failed ||= truth === undefined;
    }
    return failed ? undefined : !decisive;
  };
}

function negation<Row>(test: Condition<Row>): Condition<Row> {
  return (row) => {
    const truth = test(row);
    return truth === undefined ? undefined : !truth;
  };
}

function equality<Row>(left: Evaluator<Row>, right: Evaluator<Row>): Condition<Row> {
  return (row) => {
    const a = left(row);
    const b = a && right(row);
    return a && b && equals(a, b);
  };
}

/** True if the sign of the comparison lies from `least` to `most`, which NaN never does. */
function ordering<Row>(left: Evaluator<Row>, right: Evaluator<Row>, least: number, most: number): Condition<Row> {
  return (row) => {
    const a = left(row);
    const b = a && right(row);
    const sign = a && b && order(a, b);
    return sign === undefined ? undefined : sign >= least && sign <= most;
  };
}

function membership<Row>([tested, ...members]: readonly Expression[], access: RowAccess<Row>): Condition<Row> {
  // An empty list makes no comparison that could fail.
  if (members.length === 0) return () => false;
  const evaluate = compileExpression(tested, access);
  const constants = members.filter(isConstant).map((member) => compileExpression(member, access));
  const others = members.filter((member) => !isConstant(member)).map((member) => compileExpression(member, access));
  const constantSet = once((row: Row) => valueSet(constants.map((constant) => constant(row))));
  return (row) => {
    const value = evaluate(row);
    if (value === undefined) return undefined;
    let found = constantSet(row)(value);
    for (let index = 0; !found && index < others.length; index++) {
      const member = others[index](row);
      const equal = member && equals(value, member);
      if (equal !== false) found = equal;
    }
    return found;
  };
}

function compileCall<Row>({ name, args }: Call, access: RowAccess<Row>): Evaluator<Row> {
  if (name === 'if') {
    const test = compileCondition(args[0], access);
    const ifTrue = compileExpression(args[1], access);
    const ifFalse = compileExpression(args[2], access);
    return (row) => {
      const truth = test(row);
      return truth === undefined ? undefined : truth ? ifTrue(row) : ifFalse(row);
    };
  }
  const operands = args.map((argument) => compileExpression(argument, access));
  switch (name) {
    case 'coalesce':
      return (row) => {
        for (const operand of operands) {
          const value = operand(row);
          if (value !== undefined) return value;
        }
        return undefined;
      };
    case 'now':
      return (row) => access.now(row);
    case 'rand':
      return (row) => floatingValue('double', access.random(row));
    case 'uuid':
      return (row) => valueOf(iri(`urn:uuid:${access.uuid(row)}`));
    case 'struuid':
      return (row) => stringValue(access.uuid(row));
    case 'bnode':
      if (operands.length === 0) return (row) => access.blankNode(row);
      return (row) => {
        const label = operands[0](row);
        return label?.type === 'string' ? access.blankNode(row, label.text) : undefined;
      };
    case 'concat':
      return applyToList(concat, operands);
    default: {
      const apply = strictFunction(name, operands.length);
      return apply ? applyStrictly(apply, operands) : () => undefined;
    }
  }
}

/** Calls a strict function. Up to three arguments are passed without an array. */
function applyStrictly<Row>(apply: StrictFunction, operands: readonly Evaluator<Row>[]): Evaluator<Row> {
  const [first, second, third] = operands;
  switch (operands.length) {
    case 1:
      return (row) => {
        const a = first(row);
        return a && apply(a);
      };
    case 2:
      return (row) => {
        const a = first(row);
        const b = a && second(row);
        return a && b && apply(a, b);
      };
    case 3:
      return (row) => {
        const a = first(row);
        const b = a && second(row);
        const c = b && third(row);
        return a && b && c && apply(a, b, c);
      };
    default:
      return applyToList((values) => apply(...values), operands);
  }
}

function applyToList<Row>(
  apply: (values: readonly Value[]) => Value | undefined,
  operands: readonly Evaluator<Row>[],
): Evaluator<Row> {
  return (row) => {
    const values: Value[] = [];
    for (const operand of operands) {
      const value = operand(row);
      if (value === undefined) return undefined;
      values.push(value);
    }
    return apply(values);
  };
}
