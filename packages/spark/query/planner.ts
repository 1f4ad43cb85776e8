/**
 * Cuts an optimised pattern into fragments. Each is plain algebra for the one engine, so what distribution adds is only
 * which rows meet in which task.
 */
import type { QueryRun } from '../../engine/index.js';
import {
  childrenOf,
  expressionsOf,
  expressionVariables,
  isRepeatable,
  joinOf,
  mentionedVariables,
  possibleVariables,
  unionOf,
  within,
  type Pattern,
  type PatternOf,
  type Variable,
  type Variables,
} from '../../sparql/index.js';
import { countsDistinctRows, distributeGroup } from './distribute-group.js';
import { distinctRows, distributeSelect } from './distribute-select.js';
import { divideBlock } from './divide-block.js';
import {
  certainIn,
  Exchanges,
  isSmall,
  mapped,
  partitionsFor,
  SMALL_ROWS,
  tasksOf,
  type Fragment,
  type Relation,
} from './fragments.js';

/** An operand of a join. It has no relation if nothing in it can be divided. */
interface Operand {
  readonly pattern: Pattern;
  readonly relation: Relation | undefined;
}

type Combine = (left: Pattern, right: Pattern) => Pattern;

const inOneTask = (pattern: Pattern): Relation => [{ pattern, tasks: 1, inputs: [] }];

const isLarge = ({ relation }: Operand): boolean => relation !== undefined && !isSmall(relation);

/** The variables that a node's own expressions read. */
const readBy = (pattern: Pattern): Variables => unionOf(expressionsOf(pattern).map(expressionVariables));

/** The variables that more than one of a node's operands mentions. */
function sharedIn(pattern: Pattern): Variables {
  const [seen, shared] = [new Set<Variable>(), new Set<Variable>()];
  for (const operand of childrenOf(pattern)) {
    for (const variable of mentionedVariables(operand)) (seen.has(variable) ? shared : seen).add(variable);
  }
  return shared;
}

/** A key must be bound on both sides, since a row in which it is not may join with rows in any partition. */
const keysBetween = (left: Relation, { pattern, relation }: Operand): Variable[] =>
  relation ? certainIn([...left, ...relation], possibleVariables(pattern)) : [];

/** Returns the fragment that the driver runs. A task reads groups of about `taskQuads` quads. */
export function planFragments(pattern: Pattern, run: QueryRun, taskQuads: number): Fragment {
  const planner = new Planner(run, taskQuads);
  const needed = possibleVariables(pattern);
  const relation = planner.distribute(pattern, needed) ?? [{ ...inOneTask(pattern)[0], isGathered: true }];
  if (relation.length === 1 && relation[0].isGathered) return relation[0];
  return planner.exchanges.repartitioned(relation, needed, { type: 'gather' });
}

class Planner {
  readonly exchanges = new Exchanges();

  constructor(
    private readonly run: QueryRun,
    private readonly taskQuads: number,
  ) {}

  /** Gives undefined for a pattern that has to run as a whole. Only the `needed` variables are read above it. */
  distribute(pattern: Pattern, needed: Variables): Relation | undefined {
    switch (pattern.type) {
      case 'graph':
        return this.block(pattern, needed);
      case 'filter':
      case 'extend': {
        const input = this.distribute(pattern.input, unionOf([needed, readBy(pattern)]));
        return input && mapped(input, (each) => ({ ...pattern, input: each }));
      }
      case 'union': {
        const branches = pattern.inputs.map((input) => this.distribute(input, needed));
        if (!branches.some(Boolean)) return undefined;
        return branches.flatMap((relation, at) => relation ?? inOneTask(pattern.inputs[at]));
      }
      case 'join':
        return this.join(this.operandsOf(pattern, needed), needed);
      case 'optional':
      case 'minus': {
        const [left, right] = this.operandsOf(pattern, needed);
        const kept = unionOf([needed, readBy(pattern), sharedIn(pattern)]);
        return left.relation && this.attach(left.relation, right, kept, (a, b) => ({ ...pattern, left: a, right: b }));
      }
      case 'group':
      case 'select':
        return this.modifier(pattern);
      default:
        return undefined;
    }
  }

  private block(block: PatternOf<'graph'>, needed: Variables): Relation | undefined {
    const division = divideBlock(block, this.run, this.taskQuads);
    if (division.type === 'whole') return undefined;
    if (division.type === 'decomposed') return this.distribute(division.pattern, needed);
    const { relation, repeats } = division;
    return repeats ? distinctRows(relation, [...possibleVariables(block)], this.exchanges) : relation;
  }

  private modifier(pattern: PatternOf<'group' | 'select'>): Relation | undefined {
    const readsAll = pattern.type === 'group' && countsDistinctRows(pattern);
    const own = pattern.type === 'group' ? pattern.keys : pattern.variables;
    const needed = unionOf([own, readBy(pattern), readsAll ? possibleVariables(pattern.input) : []]);
    const input = this.distribute(pattern.input, needed);
    if (!input) return undefined;
    if (tasksOf(input) > 1) {
      const { exchanges } = this;
      return pattern.type === 'group'
        ? distributeGroup(pattern, input, exchanges)
        : distributeSelect(pattern, input, exchanges);
    }
    const [fragment] = input;
    const isFew = pattern.type === 'group' ? pattern.keys.length === 0 : pattern.limit <= SMALL_ROWS;
    return [{ ...fragment, pattern: { ...pattern, input: fragment.pattern }, isSmall: isFew || fragment.isSmall }];
  }

  private operandsOf(pattern: Pattern, needed: Variables): Operand[] {
    const read = unionOf([needed, readBy(pattern), sharedIn(pattern)]);
    return childrenOf(pattern).map((operand) => ({ pattern: operand, relation: this.distribute(operand, read) }));
  }

  /** Starts from a large operand. Those that need no shuffle come first, since they may spare it rows. */
  private join(operands: readonly Operand[], needed: Variables): Relation | undefined {
    const first = operands.find(isLarge) ?? operands.find(({ relation }) => relation);
    if (!first) return undefined;
    let joined = first.relation!;
    let bound = possibleVariables(first.pattern);
    for (let rest = operands.filter((each) => each !== first); rest.length > 0;) {
      const linked = rest.filter(({ pattern }) => within(possibleVariables(pattern), bound).length > 0);
      const next =
        linked.find((each) => !isLarge(each)) ??
        linked.find((each) => keysBetween(joined, each).length > 0) ??
        linked.at(0) ??
        rest[0];
      rest = rest.filter((each) => each !== next);
      const shared = within(possibleVariables(next.pattern), bound);
      const kept = unionOf([needed, shared, ...rest.map(({ pattern }) => mentionedVariables(pattern))]);
      joined = this.attach(joined, next, kept, (left, right) => joinOf([left, right]));
      bound = unionOf([bound, possibleVariables(next.pattern)]);
    }
    return joined;
  }

  /** Brings each row of the left together with all rows of the right that may agree with it. */
  private attach(left: Relation, right: Operand, needed: Variables, combine: Combine): Relation {
    const { exchanges } = this;
    const { pattern, relation } = right;
    const keys = keysBetween(left, right);
    if (isLarge(right) && !isSmall(left) && keys.length > 0) {
      const inputs = [left, relation!].map((senders) => exchanges.of(senders, needed, { type: 'hash', keys }));
      return [{ pattern: combine(inputs[0].leaf, inputs[1].leaf), tasks: partitionsFor(left, relation!), inputs }];
    }

    // Each task can read all of the store, and so look its own rows up there, if all tasks would find the same.
    const isPlain = !relation || (isLarge(right) && relation.every(({ inputs }) => inputs.length === 0));
    if (isPlain && (tasksOf(left) === 1 || isRepeatable(pattern))) {
      return left.map((fragment) => ({ ...fragment, pattern: combine(fragment.pattern, pattern), isSmall: false }));
    }

    const receiver = left.length === 1 ? left[0] : exchanges.byKeys(left, needed, [...needed]);
    const exchange = exchanges.of(relation ?? inOneTask(pattern), needed, { type: 'broadcast' });
    const inputs = [...receiver.inputs, exchange];
    return [{ ...receiver, pattern: combine(receiver.pattern, exchange.leaf), inputs, isSmall: false }];
  }
}
