import type { Term } from '../../packages/rdf/index.js';
import { isVariable, type Pattern } from '../../packages/sparql/index.js';
import { aggregateRows } from './aggregates.js';
import { extendRow, termFunction, testFunction } from './expressions.js';
import { selectRows } from './modifiers.js';
import { matchPath } from './paths.js';
import { scan, type Scope } from './scope.js';
import { join, merge, restrict, withPartners, type Row } from './solutions.js';

/** The solutions of a pattern, bottom-up, as SPARQL 1.1 defines them in sections 18.5 and 18.6. */
export function evaluatePattern(pattern: Pattern, scope: Scope): Row[] {
  const { run, pinned } = scope;
  const evaluate = (input: Pattern): Row[] => evaluatePattern(input, scope);
  const joinAll = (inputs: Row[][]): Row[] => inputs.reduce((left, right) => join(left, right, run), [pinned]);
  const constant = (node: string): Term | undefined => (isVariable(node) ? pinned.get(node) : node);
  run.spend(1);

  switch (pattern.type) {
    case 'bgp':
      return joinAll(
        pattern.triples.map((nodes) =>
          scan(scope, ...nodes.map(constant)).flatMap((triple) => unify(nodes, triple, pinned)),
        ),
      );
    case 'path': {
      const pairs = matchPath(constant(pattern.subject), pattern.path, constant(pattern.object), scope);
      return pairs.flatMap((pair) => unify([pattern.subject, pattern.object], pair, pinned));
    }
    case 'values':
      return pattern.rows.flatMap((terms) => unify(pattern.variables, terms, pinned));
    case 'join':
      return joinAll(pattern.inputs.map(evaluate));
    case 'union':
      return pattern.inputs.flatMap(evaluate);
    case 'optional': {
      const holds = pattern.condition ? testFunction(pattern.condition, scope) : () => true;
      return withPartners(evaluate(pattern.left), evaluate(pattern.right), run).flatMap(([row, partners]) => {
        const extended = partners.map((partner) => merge(row, partner)).filter((merged) => holds(merged));
        return extended.length > 0 ? extended : [row];
      });
    }
    case 'minus': {
      const share = (a: Row, b: Row): boolean => [...a.keys()].some((name) => b.has(name) && !pinned.has(name));
      return withPartners(evaluate(pattern.left), evaluate(pattern.right), run)
        .filter(([row, partners]) => !partners.some((partner) => share(row, partner)))
        .map(([row]) => row);
    }
    case 'filter': {
      const holds = testFunction(pattern.condition, scope);
      return evaluate(pattern.input).filter((row) => holds(row));
    }
    case 'extend': {
      const termFor = termFunction(pattern.expression, scope);
      return evaluate(pattern.input).flatMap((row) => {
        const term = termFor(row);
        if (term === undefined) return [row];
        if (row.has(pattern.variable)) return row.get(pattern.variable) === term ? [row] : [];
        return [extendRow(row, pattern.variable, term)];
      });
    }
    case 'graph': {
      const wanted = constant(pattern.name);
      return [...scope.named]
        .filter(([name]) => wanted === undefined || wanted === name)
        .flatMap(([name, active]) =>
          evaluatePattern(pattern.input, { ...scope, active }).flatMap((row) => unify([pattern.name], [name], row)),
        );
    }
    case 'text':
      throw new Error('Text searches have a reference of their own, in test/text.');
    case 'service':
      throw new Error('The reference evaluator calls no endpoint.');
    case 'group':
      return aggregateRows(pattern, scope);
    case 'select': {
      const inner = { ...scope, pinned: restrict(pinned, (variable) => pattern.variables.includes(variable)) };
      return joinAll([selectRows(pattern, inner)]);
    }
  }
}

/** The row with each variable among the nodes bound to the term in its place, or no row if that contradicts it. */
function unify(nodes: readonly string[], terms: readonly (Term | undefined)[], row: Row): Row[] {
  const unified = new Map(row);
  for (const [place, node] of nodes.entries()) {
    const term = terms[place];
    if (!isVariable(node) || term === undefined) continue;
    if (unified.has(node) && unified.get(node) !== term) return [];
    unified.set(node, term);
  }
  return [unified];
}
