/**
 * The semantic actions that replace those of sparqljs, by rule name. The originals change lexical forms, resolve IRIs
 * wrongly, keep state between queries, lose the variables of VALUES, fail on a lone `[ … ]` in a template, and check
 * scope wrongly and in quadratic time. Scope is checked in the translation instead.
 */
import { iri, languageLiteral, stringLiteral, textOf, typedLiteral, XSD, type Term } from '../../../rdf/index.js';
import type { QuerySource } from '../query-source.js';
import type {
  BlankNode,
  DataBlock,
  Element,
  ExpressionNode,
  TermNode,
  TripleNode,
  VariableNode,
} from '../syntax-tree.js';
import type { Token } from './lexer.js';
import type { Prologue } from './prologue.js';
import type { ServiceRecorder } from './service-recorder.js';

export interface RuleContext {
  readonly source: QuerySource;
  readonly prologue: Prologue;
  readonly services: ServiceRecorder;
  /** Where the production starts. */
  readonly offset: number;
  /** Runs the action of sparqljs. */
  original(): unknown;
}

/** Each rule declares the parts that the grammar gives it. */
export type Rule = (parts: never, context: RuleContext) => unknown;

/** The datatypes of the literals that stand without quotes, by terminal. */
const BARE_LITERALS = new Map([
  ['BOOLEAN', `${XSD}boolean`],
  ...['INTEGER', 'DECIMAL', 'DOUBLE'].flatMap((type) =>
    [type, `${type}_POSITIVE`, `${type}_NEGATIVE`].map((kind) => [kind, XSD + type.toLowerCase()] as const),
  ),
]);

/** The terminals that come as whole tokens. sparqljs expects the others, keywords and marks, as text. */
export const WHOLE_TOKENS = new Set([
  ...['IRIREF', 'PNAME_NS', 'PNAME_LN', 'VAR', 'BLANK_NODE_LABEL', 'ANON', 'STRING_LITERAL1', 'LANGTAG'],
  ...BARE_LITERALS.keys(),
]);

type Row = readonly (TermNode | undefined)[];
type Step = readonly [operator: string, operand: ExpressionNode];

const termNode = (term: Term): TermNode => ({ type: 'term', term });

function variable({ value, start }: Token): VariableNode {
  return { type: 'variable', variable: `?${value.slice(1)}`, offset: start };
}

function bareLiteral({ kind, value }: Token): TermNode {
  return termNode(typedLiteral(kind === 'BOOLEAN' ? value.toLowerCase() : value, BARE_LITERALS.get(kind) as string));
}

function literal([first, second, datatype]: [string | Token | TermNode, (Token | '^^')?, TermNode?]): TermNode {
  if (typeof first !== 'string') return 'kind' in first ? bareLiteral(first) : first;
  if (datatype) return termNode(typedLiteral(first, textOf(datatype.term)));
  return termNode(typeof second === 'object' ? languageLiteral(first, second.value.slice(1)) : stringLiteral(first));
}

/** In `?a -1 * 2` the lexer has taken the operator for a sign. */
function additiveTail([first, rest]: [string | TermNode, Step[]], context: RuleContext): unknown {
  if (typeof first === 'string') return context.original();
  const sign = first.term.indexOf('"') + 1;
  const operand = rest.reduce<ExpressionNode>(
    (left, [operator, right]) => ({ type: 'operation', operator, args: [left, right] }),
    termNode(first.term.slice(0, sign) + first.term.slice(sign + 1)),
  );
  return [first.term[sign], operand];
}

/** Builds `[ … ]`. The action of sparqljs would copy the triples of every nested `[ … ]` too. */
function triplesNode([open, properties]: [string, Partial<TripleNode>[]], context: RuleContext): unknown {
  if (open === '(') return context.original();
  const subject: BlankNode = { type: 'blank', label: String(context.offset), offset: context.offset };
  return { entity: subject, triples: properties.map((triple) => (triple.subject ? triple : { subject, ...triple })) };
}

type DataParts =
  | [variable: Token | string, open: '{', values: Row, close: '}']
  | [open: '(', variables: Token[], close: ')', open: '{', rows: { values: Row; offset: number }[], close: '}'];

function inlineData(parts: DataParts, { source }: RuleContext): DataBlock {
  if (parts.length === 4) {
    const [head, , values] = parts;
    if (typeof head === 'string') return { variables: [], rows: values.map(() => []) };
    return { variables: [variable(head)], rows: values.map((value) => [value?.term]) };
  }
  const variables = parts[1].map(variable);
  const rows = parts[4].map(({ values, offset }) => {
    if (values.length === variables.length) return values.map((value) => value?.term);
    const fault = `expected as many values in this row as variables (${variables.length}), but found ${values.length}`;
    throw source.syntaxError(offset, fault);
  });
  return { variables, rows };
}

function query(
  [head, from, where, modifiers]: [object | string, { iri: TermNode; named: boolean }[], object, object],
  context: RuleContext,
): unknown {
  if (typeof head === 'string') return context.original();
  const graphs = (named: boolean): TermNode[] => from.filter((each) => each.named === named).map((each) => each.iri);
  const dataset = from.length > 0 ? { default: graphs(false), named: graphs(true) } : undefined;
  return { ...head, from: dataset, ...where, ...modifiers };
}

function limitAndOffset(parts: [string, Token, string?, Token?]): object {
  const clause = (keyword?: string, count?: Token): object | undefined =>
    keyword && count ? { [keyword.toLowerCase()]: Math.min(Number(count.value), Number.MAX_SAFE_INTEGER) } : undefined;
  return { ...clause(parts[0], parts[1]), ...clause(parts[2], parts[3]) };
}

function builtInCall([name, , argument]: [unknown, unknown, Token], context: RuleContext): object {
  if (typeof name !== 'string' || name.toLowerCase() !== 'bound') return located([], context);
  return { type: 'operation', operator: 'bound', args: [variable(argument)] };
}

function located(_: unknown[], context: RuleContext): object {
  return Object.assign(context.original() as object, { offset: context.offset });
}

export const RULES: Readonly<Record<string, Rule | undefined>> = {
  BaseDecl: ([, base]: [string, Token], { prologue }) => (prologue.base = prologue.resolve(base)),
  PrefixDecl: ([, name, namespace]: [string, Token, Token], { prologue }) =>
    prologue.prefixes.set(name.value.slice(0, -1), prologue.resolve(namespace)),
  PrefixedName: ([name]: [Token]) => name,
  iri: ([name]: [Token], { prologue, offset }): TermNode => ({
    type: 'term',
    term: iri(name.kind === 'IRIREF' ? prologue.resolve(name) : prologue.expand(name)),
    offset,
  }),
  Var: ([name]: [Token]) => variable(name),
  BlankNode: ([{ kind, value, start }]: [Token]): BlankNode => ({
    type: 'blank',
    label: kind === 'ANON' ? String(start) : value,
    offset: start,
  }),
  String: ([text]: [Token]) => text.value,
  Literal: (parts: Parameters<typeof literal>[0], { offset }): TermNode => ({
    type: 'term',
    term: literal(parts).term,
    offset,
  }),
  NumericLiteralPositive: ([number]: [Token]) => bareLiteral(number),
  NumericLiteralNegative: ([number]: [Token]) => bareLiteral(number),
  AdditiveExpressionTail: additiveTail,
  BuiltInCall: builtInCall,
  FunctionCall: located,
  PathNegatedPropertySet: ([first]: [unknown], context) => {
    const set = context.original();
    return typeof first === 'string' && Array.isArray(set) ? { type: 'path', pathType: '|', items: [] } : set;
  },
  TriplesNode: triplesNode,
  TriplesNodePath: triplesNode,
  PropertyList: ([properties = []]: [unknown[]?]) => properties,
  DataBlockValueList: ([, values]: ['(', Row], { offset }) => ({ values, offset }),
  InlineData: inlineData,
  GraphPatternNotTriples: (_, context) => {
    const element = context.original() as Element;
    return element.type === 'service' ? { ...element, group: context.services.take() } : element;
  },
  GroupGraphPattern: ([, body]: ['{', Element | Element[]]) => ({
    type: 'group',
    patterns: Array.isArray(body) ? body : [body],
  }),
  SelectClauseWildcard: ([head]: [object]) => head,
  SelectClauseVars: ([head, variables]: [object, unknown[]]) => ({ ...head, variables }),
  LimitOffsetClauses: limitAndOffset,
  Qry: query,
};
