/**
 * The semantic actions for updates. Those of sparqljs pass lists of triples as arguments and copy them at every level,
 * which fails on large data. These keep what was written as a tree, for the translation to walk once.
 */
import { DEFAULT_GRAPH, textOf, type Term } from '../../../rdf/index.js';
import type {
  Element,
  GraphNode,
  Leaf,
  ModifyNode,
  Property,
  QuadBlock,
  Statement,
  TermNode,
  UpdateNode,
} from '../syntax-tree.js';
import { RULES, type Rule, type RuleContext } from './query-rules.js';

/** The keywords that tell the parts of one rule apart. They come as their terminals, however they are written. */
export const UPDATE_WORDS = new Set(
  'LOAD CLEAR DROP CREATE ADD COPY MOVE INSERTDATA DELETEDATA DELETEWHERE DEFAULT NAMED ALL'.split(' '),
);

type Silent = string | undefined;
type Templates = Pick<ModifyNode, 'delete' | 'insert'>;
type Using = { readonly iri: TermNode; readonly named: boolean };
type ModifyParts = [graph: Term | undefined, Templates, Using[], where: string, { patterns: Element[] }];
type KeywordParts =
  | ['LOAD', Silent, TermNode, Term | undefined]
  | ['CLEAR' | 'DROP', Silent, Term]
  | ['CREATE', Silent, string, TermNode]
  | ['ADD' | 'COPY' | 'MOVE', Silent, Term, string, Term]
  | ['INSERTDATA' | 'DELETEDATA' | 'DELETEWHERE', QuadBlock[]];

const lower = <Word extends string>(word: Word): Lowercase<Word> => word.toLowerCase() as Lowercase<Word>;

function modify([graph, templates, using, , { patterns }]: ModifyParts, { prologue }: RuleContext): ModifyNode {
  const graphs = (named: boolean): Term[] => [
    ...new Set(using.filter((each) => each.named === named).map((each) => each.iri.term)),
  ];
  const dataset = using.length > 0 ? { defaultGraphs: graphs(false), namedGraphs: graphs(true) } : undefined;
  return { type: 'modify', with: graph, ...templates, dataset, where: patterns, base: prologue.base };
}

function keywordOperation(parts: KeywordParts): UpdateNode {
  const silent = parts[1] !== undefined;
  switch (parts[0]) {
    case 'LOAD':
      return { type: 'load', source: textOf(parts[2].term), graph: parts[3] ?? DEFAULT_GRAPH, silent };
    case 'CLEAR':
    case 'DROP':
      return { type: lower(parts[0]), graph: parts[2], silent };
    case 'CREATE':
      return { type: 'create', graph: parts[3].term, silent };
    case 'ADD':
    case 'COPY':
    case 'MOVE':
      return { type: lower(parts[0]), from: parts[2], to: parts[4], silent };
    default:
      return { type: parts[0], blocks: parts[1] };
  }
}

function appended<Item>([items, last]: [Item[], Item]): Item[] {
  items.push(last);
  return items;
}

export const UPDATE_RULES: Readonly<Record<string, Rule | undefined>> = {
  ...RULES,
  Update: appended,
  Update1: (parts: ModifyParts | KeywordParts, context) =>
    typeof parts[1] === 'object' && !Array.isArray(parts[1])
      ? modify(parts as ModifyParts, context)
      : keywordOperation(parts as KeywordParts),
  WithClause: ([, graph]: [string, TermNode]) => graph.term,
  InsertDeleteClause: (parts: [QuadBlock[]] | [string, QuadBlock[], QuadBlock[] | undefined]): Templates =>
    parts.length === 1 ? { delete: [], insert: parts[0] } : { delete: parts[1], insert: parts[2] ?? [] },
  GraphRef: ([, graph]: [string, TermNode]) => graph.term,
  GraphOrDefault: ([, graph]: [unknown, TermNode?]) => graph?.term ?? DEFAULT_GRAPH,
  GraphRefAll: ([graph]: [string]) =>
    graph === 'DEFAULT' ? DEFAULT_GRAPH : graph === 'NAMED' || graph === 'ALL' ? lower(graph) : graph,
  Quads: ([statements, rest]: [Statement[] | undefined, QuadBlock[][]]) =>
    [statements ? [{ statements }] : [], ...rest].flat(),
  QuadsNotTriples: (parts: [string, QuadBlock['graph'], '{', Statement[]?, '}'?, '.'?, Statement[]?]): QuadBlock[] => {
    const [, graph, , statements = [], , , after] = parts;
    return after ? [{ graph, statements }, { statements: after }] : [{ graph, statements }];
  },
  TriplesTemplate: appended,
  TriplesSameSubject: ([subject, properties]: [GraphNode, Property[]], { offset }): Statement => ({
    subject,
    properties,
    offset,
  }),
  PropertyListNotEmpty: ([first, rest]: [Property, (Property | undefined)[]]) => [first, ...rest.filter(Boolean)],
  SemiOptionalVerbObjectList: ([, property]: [';', Property?]) => property,
  VerbObjectList: ([predicate, objects]: [Property['predicate'], GraphNode[]]): Property => ({ predicate, objects }),
  Object: ([node]: [GraphNode]) => node,
  GraphNode: ([node]: [GraphNode | { entity: Leaf }]) => ('entity' in node ? node.entity : node),
  TriplesNode: (parts: ['(', GraphNode[]] | ['[', Property[]], { offset }): GraphNode =>
    parts[0] === '('
      ? { type: 'list', members: parts[1], offset }
      : { type: 'properties', properties: parts[1], offset },
};
