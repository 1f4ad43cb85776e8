/**
 * Finds the bindings to send with a SERVICE request, for a bind join with the endpoint: a query over the patterns
 * around it.
 */
import {
  certainVariables,
  childrenOf,
  conjunctsOf,
  connectedComponents,
  existsPatternsOf,
  expressionVariables,
  isRepeatable,
  isVolatile,
  joinOf,
  outside,
  possibleVariables,
  selectOf,
  unionOf,
  within,
  type Component,
  type Expression,
  type Pattern,
  type Select,
  type Variable,
  type Variables,
} from '../../sparql/index.js';

/** A pattern, with the name of the graph that it reads unless that is the default graph. */
interface Part {
  readonly pattern: Pattern;
  readonly graph: string | undefined;
}

/**
 * What is known around a place in a query: a solution there makes no difference to the answer unless it agrees with a
 * solution of all the parts that meets the conditions. That still holds if any part or condition is left out.
 */
export interface OuterBindings {
  readonly parts: readonly Part[];
  readonly conditions: readonly Expression[];
  /** The active graph's name, or a variable that nothing else uses. */
  readonly graph: string | undefined;
  /** Inside EXISTS, most patterns mean something else for each outer row. */
  readonly inExists: boolean;
}

export const TOP: OuterBindings = { parts: [], conditions: [], graph: undefined, inExists: false };

/** Whether giving its variables values can only take solutions away. */
const isMonotone = (pattern: Pattern): boolean =>
  ['bgp', 'text', 'values', 'join', 'union', 'graph'].includes(pattern.type) && childrenOf(pattern).every(isMonotone);

function partsOf(pattern: Pattern, around: OuterBindings): Part[] {
  const { graph, inExists } = around;
  if (pattern.type === 'join') return pattern.inputs.flatMap((input) => partsOf(input, around));
  if (pattern.type === 'bgp')
    return pattern.triples.map((triple) => ({ pattern: { ...pattern, triples: [triple] }, graph }));
  if (pattern.type === 'values') return [{ pattern, graph: undefined }];
  return (inExists ? isMonotone(pattern) : isRepeatable(pattern)) ? [{ pattern, graph }] : [];
}

/** The outer bindings of a place that is joined with the pattern. */
export function joinedWith(pattern: Pattern, around: OuterBindings): OuterBindings {
  return { ...around, parts: [...around.parts, ...partsOf(pattern, around)] };
}

const readsOnly = (condition: Expression, variables: Variables): boolean =>
  outside(expressionVariables(condition), variables).length === 0;

/** The outer bindings of a filter's input. */
export function filteredBy(condition: Expression, input: Pattern, around: OuterBindings): OuterBindings {
  const usable = conjunctsOf(condition).filter(
    (each) => !isVolatile(each) && existsPatternsOf(each).length === 0 && readsOnly(each, certainVariables(input)),
  );
  return { ...around, conditions: [...around.conditions, ...usable] };
}

/**
 * The outer bindings of a place whose solutions are matched against each row of `left`, as in OPTIONAL, MINUS and EXISTS. What lies further
 * out counts only through the variables that `left` always binds: having no match is an outcome too.
 */
export function matchedAgainst(left: Pattern, around: OuterBindings): OuterBindings {
  const certain = certainVariables(left);
  const parts = componentsOf(around.parts).flatMap((component) => {
    const shared = within(component.variables, certain);
    return shared.length > 0 ? [{ pattern: projected(component, shared, around), graph: undefined }] : [];
  });
  const conditions = around.conditions.filter((condition) => readsOnly(condition, certain));
  return joinedWith(left, { ...around, parts, conditions });
}

const componentsOf = (parts: readonly Part[]): Component<Part>[] =>
  connectedComponents(parts, ({ pattern }) => possibleVariables(pattern));

function projected(
  { parts }: Component<Part>,
  variables: Variable[],
  around: OuterBindings,
  endpoint?: Variable,
): Select {
  const blocks = [...new Set(parts.map(({ graph }) => graph))].map((name): Pattern => {
    const input = joinOf(parts.flatMap(({ pattern, graph }) => (graph === name ? [pattern] : [])));
    return name === undefined ? input : { type: 'graph', name, input };
  });
  const joined = joinOf(blocks);
  // A row without an endpoint is an error, unless a filter removes it.
  const bound = unionOf([certainVariables(joined), variables.filter((variable) => variable === endpoint)]);
  const filtered = around.conditions
    .filter((condition) => readsOnly(condition, bound))
    .reduce((input: Pattern, condition): Pattern => ({ type: 'filter', input, condition }), joined);
  return selectOf(variables, filtered, true);
}

/**
 * A query for the values that matter of the endpoint's variable and of some of the `wanted` ones, if any are known. These
 * come from one component, since all their combinations would be far more than the service has solutions.
 */
export function valuesAround(
  around: OuterBindings,
  wanted: readonly Variable[],
  endpoint: Variable | undefined,
): Select | undefined {
  const components = componentsOf(around.parts);
  const use = ({ variables }: Component<Part>): number => within(wanted, variables).length;
  const naming = components.find(({ variables }) => endpoint !== undefined && variables.has(endpoint));
  const best = components
    .filter((each) => use(each) > 0)
    .sort((a, b) => use(a) - use(b))
    .at(-1);
  const asked = new Set(endpoint ? [endpoint, ...wanted] : wanted);
  const selects = [...new Set([naming, best])].flatMap((component) =>
    component ? [projected(component, within(asked, component.variables), around, endpoint)] : [],
  );
  if (selects.length < 2) return selects[0];
  return selectOf(
    selects.flatMap(({ variables }) => variables),
    joinOf(selects),
    false,
  );
}
