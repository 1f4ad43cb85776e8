/**
 * The operators of the Triple Algebra (TriAL): selection, hash join, set operations, and closure by semi-naive
 * evaluation.
 */
import {
  columnsOf,
  keepWhere,
  PAUSE,
  pickRows,
  repeatStep,
  withColumn,
  type Batch,
  type Columns,
  type Rows,
  type Scope,
  type Step,
  type TermSpace,
} from '../../engine/index.js';
import { isIri, stringLiteral, type Term } from '../../rdf/index.js';
import { newColumn } from '../../storage/index.js';
import { compare } from '../compare.js';
import { mapped, type Work } from '../outcome.js';
import {
  Position,
  type Closure,
  type Condition,
  type Derivation,
  type Operand,
  type SetOperation,
} from '../syntax-tree.js';
import { Relation, slotOf, SUBJECT, TRIPLE, TRIPLE_AND_WITNESS, WITNESS, type Witnesses } from './relation.js';

/** What the relations of one program share. */
export interface Workspace {
  readonly scope: Scope;
  readonly witnesses: Witnesses;
}

export const newRelation = ({ scope }: Workspace): Relation => new Relation(scope.terms, scope.memory);

export const conjunctsOf = (condition: Condition): Condition[] =>
  condition.type === 'and' ? condition.parts.flatMap(conjunctsOf) : [condition];

/** The two positions that a condition equates, the lower first. */
export function equatedBy(condition: Condition): readonly [number, number] | undefined {
  if (condition.type !== 'compare' || condition.operator !== '=') return undefined;
  const { left, right } = condition;
  if (typeof left !== 'number' || typeof right !== 'number') return undefined;
  return [Math.min(left, right), Math.max(left, right)];
}

/**
 * The constants that a condition fixes, by position. Only IRIs and strings count, since other literals may equal other
 * terms.
 */
export function fixedTerms(condition: Condition): (Term | undefined)[] {
  const terms: (Term | undefined)[] = [];
  for (const part of conjunctsOf(condition)) {
    if (part.type !== 'compare' || part.operator !== '=') continue;
    const [position, term] = typeof part.left === 'number' ? [part.left, part.right] : [part.right, part.left];
    if (typeof position !== 'number' || typeof term !== 'string') continue;
    if (isIri(term) || term.startsWith(stringLiteral(''))) terms[position] = term;
  }
  return terms;
}

/** Puts the rows of two batches side by side, as the positions s1 to r2. */
export function paired(left: Batch, right?: Batch): Batch {
  const columns: Columns = [];
  [left, ...(right ? [right] : [])]
    .flatMap((side) => columnsOf(side, TRIPLE_AND_WITNESS))
    .forEach((column, position) => (columns[slotOf(position)] = column));
  return { length: left.length, columns, terms: left.terms };
}

const columnOf = (operand: Operand, pairs: Batch, terms: TermSpace): Int32Array =>
  typeof operand === 'number'
    ? columnsOf(pairs, [slotOf(operand)])[0]
    : newColumn(pairs.length).fill(terms.idOf(operand));

function testOf(condition: Condition, pairs: Batch, terms: TermSpace): (row: number) => boolean {
  if (condition.type !== 'compare') {
    const tests = condition.parts.map((part) => testOf(part, pairs, terms));
    return condition.type === 'and'
      ? (row) => tests.every((test) => test(row))
      : (row) => tests.some((test) => test(row));
  }
  const { left, operator, right } = condition;
  const [a, b] = [left, right].map((operand) => columnOf(operand, pairs, terms));
  // Two positions are equal if they hold the same term, as in any join.
  if (typeof left === 'number' && typeof right === 'number' && (operator === '=' || operator === '!=')) {
    return (row) => (a[row] === b[row]) === (operator === '=');
  }
  return (row) => compare(terms.value(a[row])!, operator, terms.value(b[row])!);
}

/** Keeps the pairs that meet the condition, and adds the output triple of each. */
export function derive(pairs: Batch, { condition, output }: Derivation, terms: TermSpace): Batch {
  if (pairs.length === 0) return PAUSE;
  const kept = keepWhere(pairs, testOf(condition, pairs, terms));
  return output.reduce((batch, operand, at) => withColumn(batch, TRIPLE[at], columnOf(operand, kept, terms)), kept);
}

/** Returns a function that computes each pair's WITNESS from the items of WITH. */
export function labeller(items: readonly Operand[], { scope, witnesses }: Workspace): (pairs: Batch) => Batch {
  return (pairs) => {
    const joined = newColumn(pairs.length);
    for (const item of items) {
      columnOf(item, pairs, scope.terms).forEach((part, row) => (joined[row] = witnesses.join(joined[row], part)));
    }
    return withColumn(pairs, WITNESS, joined);
  };
}

export function select(input: Rows, derivation: Derivation, space: Workspace): Work<Relation> {
  const derived = mapped(input, (batch) => derive(paired(batch), derivation, space.scope.terms));
  return newRelation(space).addAll(derived, labeller(derivation.witness, space));
}

/**
 * A hash join. It builds an index of one operand on the equated positions, and returns the step that probes it with the
 * other's rows.
 */
function* joinWith(operand: Relation, isRight: boolean, derivation: Derivation, scope: Scope): Work<Step> {
  const keys = conjunctsOf(derivation.condition)
    .map(equatedBy)
    .filter((key) => key !== undefined)
    .filter(([left, right]) => left < Position.s2 && right >= Position.s2);
  const [leftSlots, rightSlots] = [0, 1].map((side) => keys.map((key) => SUBJECT + (key[side] % Position.s2)));
  const index = yield* operand.indexBy(isRight ? rightSlots : leftSlots, scope.memory);
  const all = operand.contents();
  return {
    *run(input) {
      for (const [rows, matches] of index.pairs(columnsOf(input, isRight ? leftSlots : rightSlots), input.length)) {
        const [given, indexed] = [pickRows(input, rows), pickRows(all, matches)];
        yield derive(isRight ? paired(given, indexed) : paired(indexed, given), derivation, scope.terms);
      }
    },
  };
}

export function* join(left: Relation, right: Relation, derivation: Derivation, space: Workspace): Work<Relation> {
  const indexesRight = right.contents().length <= left.contents().length;
  const step = yield* joinWith(indexesRight ? right : left, indexesRight, derivation, space.scope);
  const result = newRelation(space);
  for (const batch of (indexesRight ? left : right).batches()) {
    yield* result.addAll(step.run(batch, space.scope), labeller(derivation.witness, space));
  }
  return result;
}

/**
 * Semi-naive evaluation, as a breadth-first search whose states are triples: each level joins only those that the
 * previous level found.
 */
export function* semiNaiveClosure(base: Relation, closure: Closure, space: Workspace): Work<Relation> {
  const step = yield* joinWith(base, closure.side === 'right', closure, space.scope);
  const label = labeller(closure.witness, space);
  // The triples of level 0 come with their witnesses.
  const onArrival = (fresh: Batch): Batch => (fresh.columns[WITNESS] ? fresh : label(fresh));
  const triples = { step, stateSlots: TRIPLE, trailSlots: [WITNESS], onArrival };
  return yield* newRelation(space).addAll(
    repeatStep(triples, base.batches(), closure.least, closure.most, space.scope),
  );
}

/** UNION, MINUS and INTERSECT. Without WITH, a triple keeps its left witness, or else its right one. */
export function* combine(
  left: Relation,
  right: Relation,
  { type, witness }: SetOperation,
  space: Workspace,
): Work<Relation> {
  const result = newRelation(space);
  const [rightWitnesses] = columnsOf(right.contents(), [WITNESS]);
  const add = (
    batch: Batch,
    witnesses: readonly (Int32Array | undefined)[],
    kept: (row: number) => boolean,
    own: number,
  ): Work<Relation> => {
    const [first, second] = witnesses.map((column) => withColumn(batch, WITNESS, column));
    const output = [Position.s1, Position.p1, Position.o1];
    const derivation = { output, witness, condition: { type: 'and', parts: [] } } as const;
    const derived = derive(keepWhere(paired(first, second), kept), derivation, space.scope.terms);
    return result.addAll([derived], labeller(witness.length > 0 ? witness : [own], space));
  };
  for (const batch of left.batches()) {
    const rows = right.find(batch);
    const isKept = (row: number): boolean => type === 'union' || rows[row] >= 0 === (type === 'intersect');
    const others = rows.map((row) => (row < 0 ? 0 : rightWitnesses[row]));
    yield* add(batch, [batch.columns[WITNESS], others], isKept, Position.r1);
  }
  for (const batch of type === 'union' ? right.batches() : []) {
    yield* add(batch, [undefined, batch.columns[WITNESS]], () => true, Position.r2);
  }
  return result;
}
