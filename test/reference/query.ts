import { isBlank, isIri, isLiteral, type Quad, type Term } from '../../packages/rdf/index.js';
import { isVariable, type Query, type TriplePattern, type Variable } from '../../packages/sparql/index.js';
import { graphOf, graphsFor, mergeGraphs, type Graph, type Triple } from './dataset.js';
import { selectRows, selectTies, type Tie } from './modifiers.js';
import { Run } from './run.js';
import { scan, type Scope } from './scope.js';
import { EMPTY_ROW, type Row } from './solutions.js';

type Result =
  | { readonly type: 'rows'; readonly variables: readonly Variable[]; readonly ties: readonly Tie[] }
  | { readonly type: 'boolean'; readonly value: boolean }
  | { readonly type: 'triples'; readonly triples: Graph };

export type Answer = Result & {
  /** False if an inner slice, SAMPLE or the like had a choice, so that this is only one of the right answers. */
  readonly determinate: boolean;
};

export interface ReferenceOptions {
  readonly unionDefaultGraph?: boolean;
  /** Named graphs that exist even without quads. */
  readonly graphs?: readonly Term[];
  /** About how many rows the evaluation may make before it throws `TooCostly`. */
  readonly steps?: number;
}

/** Answers a query by the algebra of the specification. Only parsing and scalar functions are the product's. */
export function evaluateQuery(query: Query, quads: readonly Quad[], options: ReferenceOptions = {}): Answer {
  const run = new Run(options.steps ?? Infinity);
  const { defaultGraph, named } = graphsFor(quads, query.dataset, options.unionDefaultGraph ?? false, options.graphs);
  const result = resultOf(query, { run, named, active: defaultGraph, pinned: EMPTY_ROW });
  return { ...result, determinate: run.determinate };
}

function resultOf(query: Query, scope: Scope): Result {
  switch (query.form) {
    case 'select':
      return { type: 'rows', variables: query.select.variables, ties: selectTies(query.select, scope) };
    case 'ask':
      return { type: 'boolean', value: selectTies(query.select, scope).length > 0 };
    case 'construct': {
      const triples = selectRows(query.select, scope).flatMap((row) => instantiate(query.template, row, scope.run));
      return { type: 'triples', triples: graphOf(triples) };
    }
    case 'describe': {
      const found = selectRows(query.select, scope).flatMap((row) => [...row.values()]);
      const active = mergeGraphs([scope.active, ...scope.named.values()]);
      return { type: 'triples', triples: describe([...query.resources, ...found], { ...scope, active }) };
    }
  }
}

/** The template's triples for one row, without those that have an unbound variable or are not RDF. */
function instantiate(template: readonly TriplePattern[], row: Row, run: Run): Triple[] {
  run.spend(template.length);
  const labels = template.flat().filter(isBlank);
  const fresh = new Map(labels.map((label) => [label, run.freshBlankNode()]));
  return template.flatMap((nodes): Triple[] => {
    const [subject, predicate, object] = nodes.map((node) =>
      isVariable(node) ? row.get(node) : (fresh.get(node) ?? node),
    );
    if (subject === undefined || predicate === undefined || object === undefined) return [];
    return !isLiteral(subject) && isIri(predicate) ? [[subject, predicate, object]] : [];
  });
}

/** The concise bounded description: the outgoing triples of the resources and of the blank nodes that those reach. */
function describe(resources: readonly Term[], scope: Scope): Graph {
  const subjects = new Set(resources);
  for (const subject of subjects) {
    for (const [, , object] of scan(scope, subject)) if (isBlank(object)) subjects.add(object);
  }
  return scope.active.filter(([subject]) => subjects.has(subject));
}
