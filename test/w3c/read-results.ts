/** Results in one form, read by parsers that share no code with riq's writers. */
import { Readable } from 'node:stream';
import type * as RDF from '@rdfjs/types';
import { parse as parseCsv } from 'csv-parse/sync';
import { JsonLdParser } from 'jsonld-streaming-parser';
import { Parser } from 'n3';
import { RdfXmlParser } from 'rdfxml-streaming-parser';
import { SparqlJsonParser } from 'sparqljson-parse';
import { SparqlXmlParser } from 'sparqlxml-parse';
import type { QueryResult } from '../../dist/index.js';
import { blank, fromRdfJs, stringLiteral, type Quad, type Term } from '../../packages/rdf/index.js';
import { Resource, textAt } from './manifest.js';

export type Row = Record<string, Term>;

export type Result =
  | { type: 'boolean'; value: boolean }
  | { type: 'rows'; variables: readonly string[]; rows: Row[] }
  | { type: 'quads'; quads: Quad[] };

type Bindings = Record<string, RDF.Term | undefined>;

async function collect<Item>(items: AsyncIterable<unknown>) {
  const all: Item[] = [];
  for await (const item of items) all.push(item as Item);
  return all;
}

function rowsResult(variables: readonly string[], solutions: Bindings[]): Result {
  const rows = solutions.map((solution) =>
    Object.fromEntries(Object.entries(solution).flatMap(([name, term]) => (term ? [[name, fromRdfJs(term)]] : []))),
  );
  return { type: 'rows', variables, rows };
}

function quadsResult(quads: RDF.Quad[]): Result {
  return {
    type: 'quads',
    quads: quads.map(({ subject, predicate, object, graph }) => ({
      subject: fromRdfJs(subject),
      predicate: fromRdfJs(predicate),
      object: fromRdfJs(object),
      graph: fromRdfJs(graph),
    })),
  };
}

function readJson(text: string): Result {
  const parser = new SparqlJsonParser();
  const json = JSON.parse(text);
  if ('boolean' in json) return { type: 'boolean', value: parser.parseJsonBoolean(json) };
  return rowsResult(json.head.vars, parser.parseJsonResults(json));
}

async function readXml(text: string): Promise<Result> {
  const parser = new SparqlXmlParser();
  const input = Readable.from([text]);
  if (text.includes('<boolean>')) return { type: 'boolean', value: await parser.parseXmlBooleanStream(input) };
  let variables: string[] = [];
  const stream = parser.parseXmlResultsStream(input);
  stream.on('variables', (all: RDF.Variable[]) => (variables = all.map(({ value }) => value)));
  const solutions = await collect<Bindings>(stream);
  return rowsResult(variables, solutions);
}

/** Each cell is a term in Turtle. The format has no form for ASK, so riq writes the one word. */
function readTsv(text: string): Result {
  if (text === 'true\n' || text === 'false\n') return { type: 'boolean', value: text === 'true\n' };
  if (!text.endsWith('\n')) throw new Error('The last line of the TSV is not ended');
  const [head, ...lines] = text.slice(0, -1).split('\n');
  if (!/^(\?[^\t]+(\t\?[^\t]+)*)?$/.test(head)) throw new Error(`Not a TSV header: ${head}`);
  const variables = head ? head.split('\t').map((name) => name.slice(1)) : [];
  const term = (cell: string) =>
    new Parser({ format: 'Turtle', blankNodePrefix: '' }).parse(`<a:s> <a:p> ${cell} .`)[0].object;
  const solutions = lines.map((line) => {
    const cells = line.split('\t');
    if (cells.length !== Math.max(1, variables.length)) throw new Error(`Wrong number of cells: ${line}`);
    return Object.fromEntries(cells.flatMap((cell, column) => (cell ? [[variables[column], term(cell)]] : [])));
  });
  return rowsResult(variables, solutions);
}

/** CSV keeps only the text of a term, and whether it is a blank node. */
function readCsv(text: string): Result {
  const [variables, ...records] = parseCsv(text);
  const term = (cell: string) => (cell.startsWith('_:') ? blank(cell.slice(2)) : stringLiteral(cell));
  const rows = records.map((cells) => Object.fromEntries(cells.map((cell, at) => [variables[at], term(cell)])));
  return { type: 'rows', variables, rows };
}

async function readGraph(text: string, format: string, baseIRI?: string): Promise<RDF.Quad[]> {
  if (format === 'rdfxml') return collect(Readable.from([text]).pipe(new RdfXmlParser({ baseIRI })));
  if (format === 'jsonld') return collect(Readable.from([text]).pipe(new JsonLdParser({ baseIRI })));
  return new Parser({ format: format === 'nt' ? 'N-Triples' : 'Turtle', baseIRI }).parse(text);
}

/** The older tests give solutions as RDF. */
function readResultSet(set: Resource): Result {
  const answer = set.optional('rs:boolean');
  if (answer) return { type: 'boolean', value: answer.value === 'true' };
  const indexOf = (solution: Resource) => Number(solution.optional('rs:index')?.value ?? 0);
  const solutions = set
    .all('rs:solution')
    .sort((a, b) => indexOf(a) - indexOf(b))
    .map((solution) =>
      solution.all('rs:binding').map((each) => [each.one('rs:variable').value, each.one('rs:value').term]),
    );
  const variables = set.all('rs:resultVariable').map(({ value }) => value);
  return rowsResult(
    variables,
    solutions.map((bindings) => Object.fromEntries(bindings)),
  );
}

const ROW_READERS: Record<string, (text: string) => Result | Promise<Result>> = {
  json: readJson,
  xml: readXml,
  tsv: readTsv,
  csv: readCsv,
};

export async function readSerialized(bytes: AsyncIterable<Uint8Array>, format: string): Promise<Result> {
  const decoder = new TextDecoder('utf-8', { fatal: true, ignoreBOM: true });
  const text = decoder.decode(Buffer.concat(await collect<Uint8Array>(bytes)));
  return format in ROW_READERS ? ROW_READERS[format](text) : quadsResult(await readGraph(text, format));
}

export async function readQueryResult(result: QueryResult): Promise<Result> {
  if (result.type === 'boolean') return { type: 'boolean', value: result.value };
  return result.type === 'rows'
    ? rowsResult(result.variables, await collect(result))
    : quadsResult(await collect(result));
}

/** `isGraph` tells a graph that is the result from one that describes solutions. */
export async function readExpected(url: string, isGraph: boolean): Promise<Result> {
  const extension = url.slice(url.lastIndexOf('.') + 1);
  const format = { srj: 'json', srx: 'xml', rdf: 'rdfxml' }[extension] ?? extension;
  if (format in ROW_READERS) return ROW_READERS[format](textAt(url));
  const quads = await readGraph(textAt(url), format, url);
  return isGraph ? quadsResult(quads) : readResultSet(Resource.ofType(quads, 'rs:ResultSet')!);
}
