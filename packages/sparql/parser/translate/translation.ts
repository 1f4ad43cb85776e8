/**
 * The state of one query's translation to the algebra: fresh variables, the scope of blank nodes, and the limits on
 * depth.
 */
import type { Term } from '../../../rdf/index.js';
import type { Expression, Path, Pattern, Variable } from '../../algebra/algebra.js';
import { childrenOf, expressionsOf } from '../../algebra/analysis.js';
import { MAX_ALGEBRA_DEPTH, MAX_QUERY_PATTERNS, MAX_QUERY_VARIABLES } from '../query-limits.js';
import { excerpt, type QuerySource } from '../query-source.js';
import type { BlankNode, VariableNode } from '../syntax-tree.js';

const tooDeep = (source: QuerySource): Error =>
  source.tooLarge(
    MAX_ALGEBRA_DEPTH,
    'levels of operators (each OPTIONAL, MINUS, BIND, AS or arithmetic operator adds one)',
  );

const deepest = <Node>(nodes: readonly Node[], depthOf: (node: Node) => number): number =>
  nodes.reduce((depth, node) => Math.max(depth, depthOf(node)), 0);

function pathDepth(path: Path): number {
  return 1 + deepest('paths' in path ? path.paths : 'path' in path ? [path.path] : [], pathDepth);
}

export class Translation {
  /** The predicates of the query hints that were left out. */
  hints = new Set<Term>();
  /** Inside SERVICE, magic predicates are the endpoint's affair. */
  isRemote = false;
  private openLevels = 0;
  private pathSteps = 0;
  private hiddenCount = 0;
  private readonly firstOffsets = new Map<Variable, number>();
  private readonly depths = new Map<Pattern, number>();

  constructor(
    readonly source: QuerySource,
    readonly base: string | undefined,
    /**
     * The variable of each blank node label. The patterns of one update share this map, so that none uses a label of
     * another.
     */
    readonly blankNodes = new Map<string, { variable: Variable; scope: object }>(),
  ) {}

  hintsLeftOut(): { hints?: Term[] } {
    return this.hints.size > 0 ? { hints: [...this.hints] } : {};
  }

  hiddenVariable(role: string): Variable {
    return `?.${role}${this.hiddenCount++}`;
  }

  /** Notes a place where a variable may get a value. */
  bind({ variable, offset }: VariableNode): Variable {
    this.firstOffsets.set(variable, Math.min(offset, this.firstOffsets.get(variable) ?? offset));
    if (this.firstOffsets.size > MAX_QUERY_VARIABLES) throw this.source.tooLarge(MAX_QUERY_VARIABLES, 'variables');
    return variable;
  }

  /** The variables that the query names, in the order in which it first binds them. */
  visible(variables: Iterable<Variable>): Variable[] {
    const offsetOf = (variable: Variable): number => this.firstOffsets.get(variable) ?? -1;
    return [...variables].filter((variable) => offsetOf(variable) >= 0).sort((a, b) => offsetOf(a) - offsetOf(b));
  }

  /** `scope` stands for the basic graph pattern that the blank node is in. */
  blankVariable({ label, offset }: BlankNode, scope: object): Variable {
    let known = this.blankNodes.get(label);
    if (!known) this.blankNodes.set(label, (known = { variable: this.hiddenVariable('b'), scope }));
    if (known.scope === scope) return known.variable;
    throw this.source.syntaxError(
      offset,
      `the blank node ${excerpt(label)} is used in another basic graph pattern too`,
    );
  }

  /** Binds the target of AS, which must not be in scope yet. */
  assign(node: VariableNode, inScope: Pick<ReadonlySet<Variable>, 'has'>): Variable {
    if (!inScope.has(node.variable)) return this.bind(node);
    const fault = `AS needs a new variable, but ${excerpt(node.variable)} is already in scope`;
    throw this.source.syntaxError(node.offset, fault);
  }

  /** A path is written once and translated for each of its objects, so its steps are counted here. */
  countPathStep(): void {
    if (++this.pathSteps > MAX_QUERY_PATTERNS)
      throw this.source.tooLarge(MAX_QUERY_PATTERNS, 'steps and operators in property paths');
  }

  /** Goes into what will be a level of the algebra, to refuse a deep query on the way down. */
  enter(): void {
    if (++this.openLevels > MAX_ALGEBRA_DEPTH) throw tooDeep(this.source);
  }

  leave(): void {
    this.openLevels--;
  }

  /** Refuses a pattern that is too deep. Checking each as it is built keeps every recursion over it short. */
  checked<Node extends Pattern>(pattern: Node): Node {
    if (this.patternDepth(pattern) > MAX_ALGEBRA_DEPTH) throw tooDeep(this.source);
    return pattern;
  }

  private readonly patternDepth = (pattern: Pattern): number => {
    let depth = this.depths.get(pattern);
    if (depth === undefined) {
      const below = pattern.type === 'path' ? pathDepth(pattern.path) : deepest(childrenOf(pattern), this.patternDepth);
      depth = 1 + Math.max(below, deepest(expressionsOf(pattern), this.expressionDepth));
      this.depths.set(pattern, depth);
    }
    return depth;
  };

  private readonly expressionDepth = (expression: Expression): number => {
    if (expression.type === 'exists') return 1 + this.patternDepth(expression.pattern);
    return expression.type === 'call' ? 1 + deepest(expression.args, this.expressionDepth) : 1;
  };
}
