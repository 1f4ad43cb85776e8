/**
 * The query jobs: they run a plan and stream its result as terms or as serialised bytes, or explain it, or export
 * quads.
 */
import { ByteBuffer, RiqError } from '../../base/index.js';
import { allQuads, analyze, explain, type Plan, type QueryRun, Warnings, type Rows } from '../../engine/index.js';
import {
  GRAPH_FORMATS,
  graphWriter,
  KnownPrefixes,
  RDF,
  ROW_FORMATS,
  ROW_SYNTAXES,
  SyntaxWriter,
  TableWriter,
  type GraphFormat,
  type Quad,
  type RowFormat,
  type Term,
} from '../../rdf/index.js';
import { memoized } from '../../sparql/index.js';
import type { Format, JobOutput, TermRows } from './job.js';
import { newPiece, PIECE_BYTES } from './piece-memory.js';

/** The first buffer is small, as most results are. */
const FIRST_CAPACITY = 4096;
const PIECE_TERMS = 4096;
/** A piece of terms that is not full is sent after this long, so that a slow query's rows reach its reader. */
const FLUSH_MS = 20;

const namesOf = ({ query }: Plan): string[] => query.select.variables.map((variable) => variable.slice(1));

/** The solutions, and the warnings. A head is held back until the first piece, and by then its list is complete. */
function watched(plan: Plan, run: QueryRun): { rows: Rows; warnings: readonly string[] } {
  const warnings = new Warnings(plan.query, run);
  return { rows: warnings.watch(plan.rows(run), plan.slots), warnings: warnings.list };
}

const knownPrefixes = (run: QueryRun): KnownPrefixes => KnownPrefixes.with(run.settings.prefixes);

function* hasSolution(rows: Rows): Generator<undefined, boolean> {
  for (const batch of rows) {
    if (batch.length > 0) return true;
    yield;
  }
  return false;
}

export function* runExplainJob(plan: Plan, run: QueryRun, withAnalysis: boolean): JobOutput {
  const analysis = withAnalysis ? yield* analyze(plan.query, run) : undefined;
  const found = new Warnings(plan.query, run);
  yield* found.findGeneral();
  if (analysis?.rows === 0) yield* found.explainEmptiness();
  const warnings = found.list;
  const explanation = {
    ...explain(plan, run),
    ...(analysis && { analysis }),
    ...(warnings.length > 0 && { warnings }),
  };
  yield { type: 'explanation', explanation, warnings };
  return undefined;
}

export function* runTermsJob(plan: Plan, run: QueryRun, withWarnings: boolean): JobOutput {
  const { rows, warnings } = withWarnings ? watched(plan, run) : { rows: plan.rows(run), warnings: [] };
  const { form } = plan.query;
  if (form === 'ask') {
    yield { type: 'boolean', value: yield* hasSolution(rows), warnings };
    return undefined;
  }
  yield form === 'select' ? { type: 'rows', variables: namesOf(plan), warnings } : { type: 'quads', warnings };
  let piece = { count: 0, terms: [] as Term[] };
  let since = performance.now();
  for (const { count, terms } of form === 'select' ? termsOfRows(plan, rows) : termsOfQuads(plan.quads(run, rows))) {
    piece.count += count;
    for (const term of terms) piece.terms.push(term);
    const isDue = piece.terms.length >= PIECE_TERMS || (piece.count > 0 && performance.now() - since > FLUSH_MS);
    yield isDue ? piece : undefined;
    if (isDue) [piece, since] = [{ count: 0, terms: [] }, performance.now()];
  }
  return piece;
}

function* termsOfRows(plan: Plan, rows: Rows): Iterable<TermRows> {
  for (const batch of rows) {
    const terms: Term[] = [];
    for (let row = 0; row < batch.length; row++) {
      for (const slot of plan.slots) {
        const id = batch.columns[slot]?.[row];
        terms.push(id ? batch.terms.term(id) : '');
      }
    }
    yield { count: batch.length, terms };
  }
}

function* termsOfQuads(batches: Iterable<readonly Quad[]>): Iterable<TermRows> {
  for (const quads of batches) {
    yield {
      count: quads.length,
      terms: quads.flatMap(({ subject, predicate, object, graph }) => [subject, predicate, object, graph]),
    };
  }
}

function firstSuitable<Suitable extends Format>(
  formats: readonly Format[],
  suitable: readonly Suitable[],
  plan: Plan,
): Suitable {
  const format = formats.find((each): each is Suitable => suitable.includes(each as Suitable));
  if (format) return format;
  const [form, asked] = [plan.query.form.toUpperCase(), formats.join(' or ')];
  throw new RiqError(
    'INVALID_OPTION',
    `The result of ${form} cannot be written as ${asked}: use one of ${suitable.join(', ')}.`,
  );
}

export function* runBytesJob(plan: Plan, run: QueryRun, formats: readonly Format[]): JobOutput {
  const { query } = plan;
  const { rows, warnings } = watched(plan, run);
  if (query.form === 'select' || query.form === 'ask') {
    const format = firstSuitable(formats, ROW_FORMATS, plan);
    yield { type: 'bytes', format, warnings };
    return yield* query.form === 'ask' ? booleanBytes(rows, format) : rowBytes(plan, run, rows, format);
  }
  const format = firstSuitable(formats, GRAPH_FORMATS, plan);
  yield { type: 'bytes', format, warnings };
  return yield* quadBytes(plan.quads(run, rows), graphWriter(format, query.prefixes, knownPrefixes(run)));
}

export function* runExportJob(run: QueryRun, format: GraphFormat, graph: Term | undefined): JobOutput {
  yield { type: 'bytes', format, warnings: [] };
  // A directive tells TriG from N-Quads, which its first lines may also be, for a reader that has no file name to go by.
  const prefixes: Record<string, string> = format === 'trig' && graph === undefined ? { rdf: RDF } : {};
  const writer = graphWriter(format, prefixes, format === 'ttl' ? knownPrefixes(run) : undefined);
  return yield* quadBytes(allQuads(run, graph), writer);
}

function* booleanBytes(rows: Rows, format: RowFormat): JobOutput {
  return new TextEncoder().encode(ROW_SYNTAXES[format === 'table' ? 'tsv' : format].boolean(yield* hasSolution(rows)));
}

/** Setting a writer up takes longer than a light query does, so it is kept as long as its plan. */
const writersOf: (plan: Plan) => Partial<Record<RowFormat, SyntaxWriter>> = memoized(() => ({}));

function* rowBytes(plan: Plan, run: QueryRun, batches: Rows, format: RowFormat): JobOutput {
  const writer =
    format === 'table'
      ? new TableWriter(namesOf(plan), plan.query.prefixes, knownPrefixes(run))
      : (writersOf(plan)[format] ??= new SyntaxWriter(ROW_SYNTAXES[format], namesOf(plan)));
  let out = new ByteBuffer(FIRST_CAPACITY);
  let rowsBefore = 0;
  writer.start(out);
  for (const { length, columns, terms } of batches) {
    for (let row = 0; row < length;) {
      if (out.length >= PIECE_BYTES) {
        yield out.contents();
        out = newPiece();
      }
      const rows = { length, columns: plan.slots.map((slot) => columns[slot]), terms: terms.reader, rowsBefore };
      row = writer.write(rows, row, out, PIECE_BYTES);
    }
    rowsBefore += length;
    yield;
  }
  writer.end(out);
  return out.contents();
}

/** Cuts batches of long literals, whose text would outgrow a string. */
function* inPortions(batches: Iterable<readonly Quad[]>): Iterable<readonly Quad[]> {
  for (const quads of batches) {
    let start = 0;
    for (let end = 1, length = 0; end < quads.length; end++) {
      if ((length += quads[end - 1].object.length) < PIECE_BYTES) continue;
      yield quads.slice(start, end);
      [start, length] = [end, 0];
    }
    yield quads.slice(start);
  }
}

function* quadBytes(batches: Iterable<readonly Quad[]>, writer: ReturnType<typeof graphWriter>): JobOutput {
  let out = new ByteBuffer(FIRST_CAPACITY);
  for (const quads of inPortions(batches)) {
    if (quads.length > 0) out.appendText(writer.write(quads));
    const isFull = out.length >= PIECE_BYTES;
    yield isFull ? out.contents() : undefined;
    if (isFull) out = newPiece();
  }
  out.appendText(writer.end());
  return out.contents();
}
