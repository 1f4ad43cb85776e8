/** SPARQL Update: applies one operation to a draft of the store. */
import { RiqError, type ErrorCode } from '../../base/index.js';
import { blank, checkLineLengths, DEFAULT_GRAPH, isBlank, toNTriples, type Quad, type Term } from '../../rdf/index.js';
import { invalidCallsIn, selectOf, type Operation, type Pattern } from '../../sparql/index.js';
import {
  blankPrefixOf,
  deleteQuads,
  insertQuads,
  QuadList,
  type Draft,
  type SegmentSink,
} from '../../storage/index.js';
import { Plan } from '../plan.js';
import type { QueryRun, RunSettings } from '../runtime/query-run.js';
import { Warnings } from '../warnings/warnings.js';
import { withMarkers } from './failed-expressions.js';
import { Template } from './template.js';

/** Every operation but LOAD, which needs what only the store's own thread has. */
export type LocalOperation = Exclude<Operation, { type: 'load' }>;

type Modify = Extract<Operation, { type: 'modify' }>;

export interface UpdateContext {
  readonly draft: Draft;
  readonly sink: SegmentSink;
  /** Whether CREATE, DROP and CLEAR are always SILENT, as in stores that keep no empty graphs. */
  readonly lenientGraphs: boolean | undefined;
  /** Takes a sentence for each way in which an operation did less than it says. */
  readonly warnings: string[];
  /** A run on the draft as it is now, with the request's settings apart from these. */
  readonly newRun: (settings: Partial<RunSettings>) => QueryRun;
}

/** Applies an operation to a draft. It yields only pauses. */
export function* applyUpdate(operation: LocalOperation, context: UpdateContext): Generator<undefined, void> {
  const { draft, lenientGraphs } = context;
  switch (operation.type) {
    case 'insert':
      return yield* insert(
        QuadList.of(operation.stored ? operation.quads : relabelled(operation.quads, draft)),
        context,
      );
    case 'delete':
      return yield* deleteQuads(draft, QuadList.of(operation.quads));
    case 'modify':
      return yield* modify(operation, context, true);
    case 'create':
      if (!draft.hasGraph(operation.graph)) draft.createGraph(operation.graph);
      else if (!operation.silent && !lenientGraphs)
        throw graphFailure('GRAPH_EXISTS', 'create', `the graph ${toNTriples(operation.graph)} exists already`);
      return;
    case 'clear':
    case 'drop':
      if (operation.graph === 'all') draft.clearGraph(DEFAULT_GRAPH, true);
      if (operation.graph === 'all' || operation.graph === 'named')
        yield* draft.clearNamedGraphs(operation.type === 'drop');
      else if (isThere(operation.graph, operation.type, operation.silent || lenientGraphs, draft))
        draft.clearGraph(operation.graph, operation.type === 'drop');
      return;
    case 'add':
    case 'copy':
    case 'move':
      if (!isThere(operation.from, operation.type, operation.silent, draft) || operation.from === operation.to) return;
      if (operation.type !== 'add') draft.clearGraph(operation.to, false);
      yield* modify(copying(operation.from, operation.to), context, false);
      draft.createGraph(operation.to);
      if (operation.type === 'move') draft.clearGraph(operation.from, true);
  }
}

function* insert(quads: QuadList, { draft, sink }: UpdateContext): Generator<undefined, void> {
  const { terms, columns } = quads.contents();
  checkLineLengths(terms, columns[0].length, (row, place) => columns[place][row], 'the update');
  yield* insertQuads(draft, quads, sink);
}

function graphFailure(code: ErrorCode, type: Operation['type'], cause: string): RiqError {
  const name = type.toUpperCase();
  const option = ['create', 'drop', 'clear'].includes(type) ? ', and so does riq serve --lenient-graphs' : '';
  return new RiqError(code, `${name} failed, since ${cause}: ${name} SILENT allows that${option}.`);
}

function isThere(graph: Term, type: Operation['type'], isSilent: boolean | undefined, draft: Draft): boolean {
  const found = draft.hasGraph(graph);
  if (found || isSilent) return found;
  throw graphFailure('GRAPH_MISSING', type, `there is no graph ${toNTriples(graph)}`);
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
  const select = selectOf(variables, input, false);
  return { type: 'modify', delete: [], insert: [[...variables, to]], select };
}

/**
 * All solutions are found before anything changes, and all deletions come before the insertions. An operation that the
 * user has not written, but that stands for a copy, reads the graphs as they are stored.
 */
function* modify(operation: Modify, context: UpdateContext, isWritten: boolean): Generator<undefined, void> {
  const { draft, newRun, warnings } = context;
  const { dataset } = operation;
  // A query gets a warning. Here that would come too late: DELETE would have run, and INSERT not.
  const [fault] = invalidCallsIn(operation.select);
  if (fault) throw new RiqError('UNSUPPORTED', `${fault}, so the update was not run.`);
  const { select, attempts } = withMarkers(operation.select);
  const plan = new Plan({ form: 'select', select, prefixes: {} });
  const blankPrefix = blankPrefixOf(draft.newReading());
  const run = newRun({
    ...(!isWritten && { unionDefaultGraph: false, dataset: undefined }),
    ...(dataset && { dataset }),
    defaultGraph: operation.with,
    blankPrefix,
  });
  const deleted = new Template('DELETE', operation.delete, plan, attempts, run);
  const inserted = new Template('INSERT', operation.insert, plan, attempts, run);
  const bytes = (): number => deleted.quads.bytes + inserted.quads.bytes;
  const { hints } = operation;
  const found = new Warnings({ form: 'select', select: operation.select, prefixes: {}, hints }, run);
  try {
    const memory = run.account();
    let hasSolution = false;
    for (const batch of plan.rows(run)) {
      hasSolution ||= batch.length > 0;
      const before = bytes();
      if (batch.length > 0) for (const template of [deleted, inserted]) template.fill(batch);
      memory.add(bytes() - before);
      yield;
    }
    // An update often deletes what may not be there, so no further reason is sought for a lack of solutions.
    if (isWritten) yield* found.findGeneral(!hasSolution);
  } finally {
    run.close();
  }
  warnings.push(...found.list, ...deleted.warnings, ...inserted.warnings);
  yield* deleteQuads(draft, deleted.quads);
  yield* insert(inserted.quads, context);
}
