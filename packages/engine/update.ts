import { blank, DEFAULT_GRAPH, isBlank, RiqError, Tag, toNTriples, type Quad, type Term } from '../rdf/index.js';
import { isVariable, type Operation, type Pattern, type QuadPattern } from '../sparql/index.js';
import { blankPrefixOf, deleteQuads, insertQuads, QuadList, type Draft, type SegmentSink } from '../storage/index.js';
import { columnsOf, type Batch } from './batch.js';
import { Plan, unknownCallsIn } from './plan.js';
import type { QueryRun, RunSettings } from './query-run.js';

/** Every operation but LOAD, which needs what only the store's own thread has. */
export type Edit = Exclude<Operation, { type: 'load' }>;

type Modify = Extract<Operation, { type: 'modify' }>;

export interface Editing {
  readonly draft: Draft;
  readonly sink: SegmentSink;
  /** A run on the draft as it is now, with the request's settings apart from these. */
  readonly newRun: (settings: Partial<RunSettings>) => QueryRun;
}

/** Applies an operation to a draft. It yields only pauses. */
export function* applyEdit(edit: Edit, editing: Editing): Generator<undefined, void> {
  const { draft, sink } = editing;
  switch (edit.type) {
    case 'insert':
      return yield* insertQuads(draft, QuadList.of(edit.stored ? edit.quads : relabelled(edit.quads, draft)), sink);
    case 'delete':
      return yield* deleteQuads(draft, QuadList.of(edit.quads));
    case 'modify':
      return yield* modify(edit, editing, {});
    case 'create':
      if (!draft.hasGraph(edit.graph)) draft.createGraph(edit.graph);
      else if (!edit.silent)
        throw new RiqError('GRAPH_EXISTS', `CREATE failed, since the graph ${toNTriples(edit.graph)} exists already.`);
      return;
    case 'clear':
    case 'drop':
      if (edit.graph === 'all') draft.clearGraph(DEFAULT_GRAPH, true);
      if (edit.graph === 'all' || edit.graph === 'named') yield* draft.clearNamedGraphs(edit.type === 'drop');
      else if (isThere(edit.graph, edit, draft)) draft.clearGraph(edit.graph, edit.type === 'drop');
      return;
    case 'add':
    case 'copy':
    case 'move':
      if (!isThere(edit.from, edit, draft) || edit.from === edit.to) return;
      if (edit.type !== 'add') draft.clearGraph(edit.to, false);
      yield* modify(copying(edit.from, edit.to), editing, { unionDefaultGraph: false, dataset: undefined });
      draft.createGraph(edit.to);
      if (edit.type === 'move') draft.clearGraph(edit.from, true);
  }
}

function isThere(graph: Term, { type, silent }: Edit & { silent: boolean }, draft: Draft): boolean {
  const found = draft.hasGraph(graph);
  if (found || silent) return found;
  const name = type.toUpperCase();
  throw new RiqError(
    'GRAPH_MISSING',
    `${name} failed, since there is no graph ${toNTriples(graph)}: ${name} SILENT allows that.`,
  );
}

/** With labels that no stored blank node has. */
function relabelled(quads: readonly Quad[], draft: Draft): Quad[] {
  const labels = new Map<Term, Term>();
  let prefix: string | undefined;
  const fresh = (term: Term): Term => {
    if (!isBlank(term)) return term;
    if (!labels.has(term)) labels.set(term, blank((prefix ??= blankPrefixOf(draft.newReading())) + labels.size));
    return labels.get(term)!;
  };
  return quads.map(({ subject, predicate, object, graph }) => ({
    subject: fresh(subject),
    predicate,
    object: fresh(object),
    graph: fresh(graph),
  }));
}

function copying(from: Term, to: Term): Modify {
  const variables = ['?s', '?p', '?o'] as const;
  const bgp: Pattern = { type: 'bgp', triples: [variables] };
  const input: Pattern = from === DEFAULT_GRAPH ? bgp : { type: 'graph', name: from, input: bgp };
  const select = { type: 'select', input, variables, order: [], distinct: false, offset: 0, limit: Infinity } as const;
  return { type: 'modify', delete: [], insert: [[...variables, to]], select };
}

/** All solutions are found before anything changes, and all deletions come before the insertions. */
function* modify(
  edit: Modify,
  { draft, sink, newRun }: Editing,
  settings: Partial<RunSettings>,
): Generator<undefined, void> {
  const { select, dataset } = edit;
  // A query gets a warning. Here that would come too late: DELETE would have run, and INSERT not.
  const [unknown] = unknownCallsIn(select);
  if (unknown) throw new RiqError('UNSUPPORTED', `There is no function ${unknown}, so the update was not run.`);
  const plan = new Plan({ form: 'select', select, prefixes: {} });
  const blankPrefix = blankPrefixOf(draft.newReading());
  const run = newRun({ ...settings, ...(dataset && { dataset }), defaultGraph: edit.with, blankPrefix });
  const [deleted, inserted] = [new QuadList(), new QuadList()];
  try {
    const memory = run.account();
    for (const batch of plan.rows(run)) {
      const before = deleted.bytes + inserted.bytes;
      if (batch.length > 0) {
        fill(edit.delete, batch, plan, run, deleted);
        fill(edit.insert, batch, plan, run, inserted);
      }
      memory.add(deleted.bytes + inserted.bytes - before);
      yield;
    }
  } finally {
    run.close();
  }
  yield* deleteQuads(draft, deleted);
  yield* insertQuads(draft, inserted, sink);
}

/** Fills a template with each row. A quad with an unbound variable, or that is not valid RDF, is left out. */
function fill(template: readonly QuadPattern[], batch: Batch, plan: Plan, run: QueryRun, list: QuadList): void {
  const { terms } = list;
  const known = new Map<string, Int32Array>();
  const newColumn = (node: string): Int32Array => {
    if (isVariable(node)) {
      const slot = plan.slots[plan.query.select.variables.indexOf(node)];
      return list.adopt(batch.terms, columnsOf(batch, [slot])[0]);
    }
    const column = new Int32Array(batch.length);
    return isBlank(node) ? column.map(() => terms.internTerm(run.newBlankNode())) : column.fill(terms.internTerm(node));
  };
  const tagOf = (id: number): number => terms.pool.bytes[terms.offsets[id]];
  const isNode = (id: number): boolean => id !== 0 && (tagOf(id) === Tag.iri || tagOf(id) === Tag.blank);
  for (const pattern of template) {
    const [s, p, o, g] = pattern.map((node) => known.get(node) ?? known.set(node, newColumn(node)).get(node)!);
    const inDefaultGraph = pattern[3] === DEFAULT_GRAPH;
    for (let row = 0; row < batch.length; row++) {
      const isValid = isNode(s[row]) && p[row] !== 0 && tagOf(p[row]) === Tag.iri && o[row] !== 0;
      if (isValid && (inDefaultGraph || isNode(g[row]))) list.push(s[row], p[row], o[row], g[row]);
    }
  }
}
