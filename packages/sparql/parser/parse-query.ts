/** Query text to algebra: parses, then translates the four query forms (SPARQL 1.1 section 18.2). */
import { blank, type Term } from '../../rdf/index.js';
import {
  isVariable,
  type Pattern,
  type Query,
  type Select,
  type TriplePattern,
  type Variable,
} from '../algebra/algebra.js';
import { QuerySource, type ParseOptions } from './query-source.js';
import { parseQuerySyntax } from './sparqljs/index.js';
import type { Leaf, QueryNode, TripleNode } from './syntax-tree.js';
import { hintIn } from './translate/query-hints.js';
import { translateGroup } from './translate/translate-pattern.js';
import { translateLevel, translateSelect } from './translate/translate-select.js';
import { Translation } from './translate/translation.js';

function termsOf(nodes: readonly { readonly type?: string; readonly term?: Term }[]): Term[] {
  return [...new Set(nodes.flatMap(({ term }) => term ?? []))];
}

function translateTemplate(triples: readonly TripleNode<Leaf>[]): TriplePattern[] {
  const blankNodes = new Map<string, Term>();
  function position(leaf: Leaf): string {
    if (leaf.type !== 'blank') return leaf.type === 'term' ? leaf.term : leaf.variable;
    const term = blankNodes.get(leaf.label) ?? blank(`b${blankNodes.size}`);
    blankNodes.set(leaf.label, term);
    return term;
  }
  return triples.map(({ subject, predicate, object }) => [position(subject), position(predicate), position(object)]);
}

function translateQuery(node: QueryNode, prefixes: Query['prefixes'], translation: Translation): Query {
  const dataset = node.from && { defaultGraphs: termsOf(node.from.default), namedGraphs: termsOf(node.from.named) };
  const common = { prefixes, ...(dataset && { dataset }) };
  const where = (): Pattern => translateGroup(node.where ?? [], translation);
  const projecting = (variables: readonly Variable[]): Select => ({
    ...translateLevel(node, where(), [], translation),
    variables: [...new Set(variables)],
  });
  switch (node.queryType) {
    case 'SELECT':
      return { form: 'select', select: translateSelect(node, translation), ...common };
    case 'ASK':
      return { form: 'ask', select: projecting([]), ...common };
    case 'CONSTRUCT': {
      // In the short form the pattern is the template too.
      const template = translateTemplate((node.template ?? []).filter((triple) => !hintIn(triple)));
      return { form: 'construct', select: projecting(template.flat().filter(isVariable)), template, ...common };
    }
    case 'DESCRIBE': {
      const select = node.variables[0].type
        ? projecting(node.variables.flatMap((item) => (item.type === 'variable' ? item.variable : [])))
        : translateLevel(node, where(), undefined, translation);
      return { form: 'describe', select, resources: termsOf(node.variables), ...common };
    }
  }
}

/** Translates a SPARQL 1.1 query to the algebra. */
export function parseQuery(text: string, options: ParseOptions = {}): Query {
  const source = new QuerySource(text);
  const { tree, base, prefixes, predeclared } = parseQuerySyntax(source, options);
  const translation = new Translation(source, base);
  const query = translateQuery(tree, prefixes, translation);
  return { ...query, ...(predeclared.length > 0 && { predeclared }), ...translation.hintsLeftOut() };
}
