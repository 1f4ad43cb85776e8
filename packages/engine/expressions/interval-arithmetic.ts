/**
 * Interval arithmetic for filters. Sums, differences, products and quotients of stored numbers are compared by their
 * nearest doubles, which the dictionary has, with a bound on the error. Exact arithmetic, which must parse and may need
 * big integers, is left for the close calls.
 */
import { Family, orderKey } from '../../rdf/index.js';
import type { Expression } from '../../sparql/index.js';
import type { Slots } from '../operators/context.js';
import type { CurrentRow } from './evaluation.js';

/** Returns an approximation, or NaN if it has none, and leaves how far off that may be in `error`. */
type Approximation = (current: CurrentRow) => number;

let error = 0;

/** Covers the rounding of an xsd:float, of a decimal quotient, and of these doubles themselves. */
const RELATIVE_ERROR = 2 ** -20;
const ABSOLUTE_ERROR = 1e-12;
/** Larger numbers may overflow a float. */
const MAX_MAGNITUDE = 1e30;

function rounded(value: number, inherited: number): number {
  error = inherited * (1 + RELATIVE_ERROR) + Math.abs(value) * RELATIVE_ERROR + ABSOLUTE_ERROR;
  return Math.abs(value) + error < MAX_MAGNITUDE ? value : NaN;
}

function approximationOf(expression: Expression, slots: Slots): Approximation | undefined {
  if (expression.type === 'term') {
    const { family, key } = orderKey(expression.term);
    return family === Family.numeric ? () => rounded(key, 0) : undefined;
  }
  if (expression.type === 'variable') {
    const slot = slots.of(expression.variable);
    return ({ batch: { columns, terms }, row }) => rounded(terms.nearestDouble(columns[slot]?.[row] ?? 0), 0);
  }
  if (expression.type !== 'call' || !/^[-+*/]$/.test(expression.name) || expression.args.length !== 2) return undefined;
  const [left, right] = expression.args.map((operand) => approximationOf(operand, slots));
  if (!left || !right) return undefined;
  const { name } = expression;
  return (current) => {
    const a = left(current);
    const aError = error;
    const b = right(current);
    const bError = error;
    if (name === '+') return rounded(a + b, aError + bError);
    if (name === '-') return rounded(a - b, aError + bError);
    if (name === '*') return rounded(a * b, Math.abs(a) * bError + Math.abs(b) * aError + aError * bError);
    return Math.abs(b) > 2 * bError
      ? rounded(a / b, (aError + Math.abs(a / b) * bError) / (Math.abs(b) - bError))
      : NaN;
  };
}

/** For a comparison with arithmetic in it: -1 or 1 where its left side is certainly the lesser or the greater, or else 0. */
export function approximateOrderOf(
  operands: readonly Expression[],
  slots: Slots,
): ((current: CurrentRow) => number) | undefined {
  const [left, right] = operands.map((operand) => approximationOf(operand, slots));
  if (!left || !right || operands.every(({ type }) => type !== 'call')) return undefined;
  return (current) => {
    const a = left(current);
    const aError = error;
    const difference = a - right(current);
    return Math.abs(difference) > aError + error ? Math.sign(difference) : 0;
  };
}
