/** Serialises a navigation result as a table, JSON or RDF, a portion at a time. */
import { ByteBuffer, RiqError } from '../base/index.js';
import { TermSpace, type QueryRun } from '../engine/index.js';
import {
  DEFAULT_GRAPH,
  graphWriter,
  KnownPrefixes,
  jsonTerm,
  ROW_SYNTAXES,
  stringLiteral,
  SyntaxWriter,
  TableWriter,
  toTurtle,
  typedLiteral,
  XSD,
  type GraphFormat,
  type Quad,
  type RowFormat,
  type Term,
} from '../rdf/index.js';
import { CUT_OFF_NOTES, mapped, type Found, type FoundPath, type Outcome } from './outcome.js';
import { checkedQuad } from './rdf-export.js';

type Format = RowFormat | GraphFormat;
type Prefixes = Readonly<Record<string, string>>;
type Row = readonly (Term | undefined)[];

/** These are the formats that have a way to say that a list is cut off. */
const ROW_FORMATS = ['json', 'table', 'tsv', 'csv'] as const;
const GRAPH_FORMATS = ['ttl', 'nt', 'nq', 'trig'] as const;
const ITEMS_PER_STEP = 256;

export function* inPortions<Item>(items: Iterable<Item>): Iterable<Item[]> {
  let portion: Item[] = [];
  for (const item of items) {
    if (portion.push(item) < ITEMS_PER_STEP) continue;
    yield portion;
    portion = [];
  }
  if (portion.length > 0) yield portion;
}

/** The first of the formats that can hold the outcome. */
export function formatFor(type: Found['type'], hasGraphs: boolean, formats: readonly Format[]): Format {
  const isRdf = type === 'quads' || type === 'triples';
  const suitable: Format[] = [...ROW_FORMATS, ...(isRdf ? GRAPH_FORMATS.slice(hasGraphs ? 2 : 0) : [])];
  const format = formats.find((each) => suitable.includes(each));
  if (format) return format;
  const fault = `This result cannot be written as ${formats.join(' or ')}`;
  throw new RiqError('INVALID_OPTION', `${fault}: use one of ${suitable.join(', ')}.`);
}

const named = (graph: Term): Term | undefined => (graph === DEFAULT_GRAPH ? undefined : graph);

function* rowsOfPaths(paths: Iterable<FoundPath>): Iterable<Row> {
  let count = 0;
  for (const { start, hops } of paths) {
    const number = typedLiteral(String(++count), `${XSD}integer`);
    if (hops.length === 0) yield [number, start];
    for (const { from, predicate, direction, to, graph } of hops) {
      yield [number, from, predicate, stringLiteral(direction), to, named(graph)];
    }
  }
}

function tableOf(found: Found, prefixes: Prefixes): { names: readonly string[]; rows: Iterable<Row> } {
  const triple = ['subject', 'predicate', 'object'];
  switch (found.type) {
    case 'paths':
      return { names: ['path', 'from', 'predicate', 'direction', 'to', 'graph'], rows: rowsOfPaths(found.items) };
    case 'rows':
      return { names: found.variables, rows: found.items };
    case 'value':
      return { names: ['value'], rows: [[found.value]] };
    case 'quads': {
      const rows = mapped(found.items, (quad) => [quad.subject, quad.predicate, quad.object, named(quad.graph)]);
      return { names: [...triple, 'graph'], rows };
    }
    case 'triples': {
      const rows = mapped(found.items, ({ subject, predicate, object, provenance }) => {
        const witness = provenance.map((term) => toTurtle(term, prefixes)).join(' ');
        return [subject, predicate, object, witness ? stringLiteral(witness) : undefined];
      });
      return { names: found.hasProvenance ? [...triple, 'provenance'] : triple, rows };
    }
  }
}

function* asTable(found: Found, format: 'table' | 'tsv' | 'csv', prefixes: Prefixes, run: QueryRun): Iterable<string> {
  const { names, rows } = tableOf(found, format === 'table' ? prefixes : {});
  const writer =
    format === 'table'
      ? new TableWriter(names, prefixes, KnownPrefixes.with(run.settings.prefixes))
      : new SyntaxWriter(ROW_SYNTAXES[format], names);
  const written = (write: (out: ByteBuffer) => unknown): string => {
    const out = new ByteBuffer();
    write(out);
    return out.text(0, out.length);
  };
  yield written((out) => writer.start(out));
  let rowsBefore = 0;
  for (const portion of inPortions(rows)) {
    const memory = run.account();
    const terms = new TermSpace(memory);
    const columns = names.map((_, at) => Int32Array.from(portion, (row) => (row[at] ? terms.idOf(row[at]) : 0)));
    yield written((out) => writer.write({ length: portion.length, columns, terms, rowsBefore }, 0, out, Infinity));
    rowsBefore += portion.length;
    memory.release();
  }
  yield written((out) => writer.end(out));
}

/** Every string in an item is a term, except a hop's direction. The default graph is left out. */
function withJsonTerms(item: unknown, key = ''): unknown {
  if (typeof item === 'string') return key === 'direction' ? item : named(item) && jsonTerm(item);
  if (Array.isArray(item)) return item.map((each) => withJsonTerms(each));
  return item && Object.fromEntries(Object.entries(item).map(([name, value]) => [name, withJsonTerms(value, name)]));
}

function* asJson(outcome: Outcome): Iterable<string> {
  const { type, cutOff = null } = outcome;
  if (type === 'value') {
    yield `${JSON.stringify({ type, value: outcome.value === undefined ? null : jsonTerm(outcome.value) })}\n`;
    return;
  }
  const variables = type === 'rows' ? outcome.variables : undefined;
  yield `${JSON.stringify({ type, cutOff, variables }).slice(0, -1)},"${type}":[`;
  const items: Iterable<unknown> =
    type === 'rows'
      ? mapped(outcome.items, (row) => Object.fromEntries(outcome.variables.map((name, at) => [name, row[at]])))
      : outcome.items;
  let separator = '\n';
  for (const portion of inPortions(items)) {
    yield separator + portion.map((item) => JSON.stringify(withJsonTerms(item))).join(',\n');
    separator = ',\n';
  }
  yield '\n]}\n';
}

function* asRdf(found: Found, format: GraphFormat, prefixes: Prefixes, run: QueryRun): Iterable<string> {
  const writer = graphWriter(format, prefixes, KnownPrefixes.with(run.settings.prefixes));
  const quads: Iterable<Quad> =
    found.type === 'triples'
      ? mapped(found.items, ({ subject, predicate, object }) => checkedQuad(subject, predicate, object, DEFAULT_GRAPH))
      : (found as Found & { type: 'quads' }).items;
  for (const portion of inPortions(quads)) yield writer.write(portion);
  yield writer.end();
}

/** The outcome as text, a little at a time, in a format that `formatFor` gave. */
export function* writeOutcome(outcome: Outcome, format: Format, prefixes: Prefixes, run: QueryRun): Iterable<string> {
  if (format === 'json') yield* asJson(outcome);
  else if (format === 'table' || format === 'tsv' || format === 'csv') yield* asTable(outcome, format, prefixes, run);
  else yield* asRdf(outcome, format as GraphFormat, prefixes, run);
  if (outcome.cutOff && format !== 'json')
    yield `# ${CUT_OFF_NOTES[outcome.cutOff]}${format === 'csv' ? '\r\n' : '\n'}`;
}
