import { isIri, type Quad, type Term } from '../../packages/rdf/index.js';
import type { Dataset } from '../../packages/sparql/index.js';
import { graphsFor } from '../reference/index.js';
import type { Dice } from './dice.js';
import { Draft, unique, type Piece, type Place } from './draft.js';
import { focusedGroup, group } from './patterns.js';
import { modifiers, select } from './selects.js';
import { removable, text, type Syntax } from './syntax.js';
import { named, shortForm } from './terms.js';

export interface GeneratedQuery {
  /** The query without its prefixes. */
  readonly syntax: Syntax;
  readonly unionDefaultGraph: boolean;
}

function datasetClause(dice: Dice, quads: readonly Quad[]): Dataset {
  const names = unique(quads.map(({ graph }) => graph)).filter(isIri);
  const some = (): Term[] => [
    ...dice.some(names, 1, 4),
    ...(names.length === 0 || dice.chance(0.15) ? [dice.pick([named('absent'), ...names])] : []),
  ];
  return dice.weighted<Dataset>(
    [2, () => ({ defaultGraphs: some(), namedGraphs: [] })],
    [1, () => ({ defaultGraphs: [], namedGraphs: some() })],
    [2, () => ({ defaultGraphs: some(), namedGraphs: some() })],
  );
}

/** `nesting` is the most groups that the query may have inside its WHERE clause. */
export function generateQuery(dice: Dice, quads: readonly Quad[], nesting: number): GeneratedQuery {
  const unionDefaultGraph = dice.chance(0.25);
  const clause = dice.chance(0.2) ? datasetClause(dice, quads) : undefined;
  const from = [
    ...(clause?.defaultGraphs ?? []).map((name) => `FROM ${shortForm(name)}`),
    ...(clause?.namedGraphs ?? []).map((name) => `FROM NAMED ${shortForm(name)}`),
  ].map(removable);

  const graphs = graphsFor(quads, clause, unionDefaultGraph);
  const triples = quads.map(({ subject, predicate, object }) => [subject, predicate, object] as const);
  const focused = dice.chance(0.35);
  const draft = new Draft(dice, graphs, triples, dice.between(1, focused ? 2 : nesting));
  const place = { graph: graphs.defaultGraph, near: [] };
  const readsMerge = clause ? clause.defaultGraphs.length > 0 : unionDefaultGraph;
  const graphWeight = graphs.named.size === 0 ? 1 : readsMerge ? 6 : graphs.defaultGraph.length === 0 ? 200 : 45;
  const where = focused ? focusedGroup(draft, place) : group(draft, place, graphWeight);

  const orderKey = (): string => draft.someVariable(where.variables);
  const tail = (): Syntax => text`${from} WHERE ${where.syntax} ${modifiers(draft, orderKey, where.variables)}`;
  const syntax = dice.weighted(
    [focused ? 150 : 12, () => text`SELECT * ${from} ${where.syntax}`],
    [34, () => selectQuery(draft, place, where, from)],
    [1, () => text`SELECT (COUNT(*) AS ?n) ${from} { GRAPH ?g { ${dice.pick(['', '?s ?p ?o'])} } }`],
    [3, () => text`ASK ${tail()}`],
    [4, () => text`CONSTRUCT { ${template(draft, where)} } ${tail()}`],
    [2, () => text`DESCRIBE ${described(draft, where)} ${dice.chance(0.85) ? tail() : from}`],
  );
  return { syntax, unionDefaultGraph };
}

function selectQuery(draft: Draft, place: Place, where: Piece, from: Syntax[]): Syntax {
  const { head, tail } = select(draft, place, where, 'top');
  return text`${head} ${from} ${tail}`;
}

function template(draft: Draft, { variables }: Piece): Syntax[] {
  const { dice } = draft;
  const variable = (): string => draft.someVariable(variables);
  const end = (): string =>
    dice.weighted([7, variable], [2, () => dice.pick(['_:m', '_:n'])], [1, () => draft.constantLike(named('a'))]);
  return dice.repeat(1, 3, () => removable(`${end()} ${dice.chance(0.8) ? ':made' : variable()} ${end()} .`));
}

function described(draft: Draft, { variables }: Piece): Syntax[] {
  const { dice } = draft;
  if (variables.length > 0 && dice.chance(0.15)) return ['*'];
  const resource = (): string => shortForm(dice.pick(draft.allTriples).find(isIri)!);
  return unique(dice.repeat(1, 3, () => (dice.chance(0.7) ? draft.someVariable(variables) : resource()))).map(
    removable,
  );
}
