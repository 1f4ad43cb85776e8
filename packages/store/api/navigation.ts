/**
 * The calling thread's side of RDFPath, connections and TriAL-QL. A program that turns out to write is submitted a
 * second time, inside a transaction.
 */
import type * as RDF from '@rdfjs/types';
import { RiqError } from '../../base/index.js';
import type { DerivedTriple, FoundPath } from '../../navigation/index.js';
import { checkIriOption, iri, MEDIA_TYPES, quadToRdfJs, toRdfJs, type Quad, type Term } from '../../rdf/index.js';
import type { Format, Head, Items, NavigationJob, NavigationSummary } from '../jobs/job.js';
import type { QueryPool } from '../workers/query-pool.js';
import type { Reply } from '../workers/reply.js';
import type { Writes } from '../write/writes.js';
import type { ConnectOptions, ConnectResult, Path, PathOptions, PathResult, TrialResult } from './navigation-types.js';
import { givenTerm, runSettings, timeoutOf } from './options.js';
import type { OpenOptions, Row, SerializedResult, UpdateSummary } from './types.js';

/** An end of a connection is an IRI or any RDF/JS term. */
export type NavigationRequest =
  | { readonly language: 'path' | 'trial'; readonly text: string }
  | { readonly language: 'connect'; readonly from: string | RDF.Term; readonly to: string | RDF.Term };

export interface NavigateOptions extends PathOptions, ConnectOptions {
  /** The acceptable formats, in order of preference. */
  readonly formats?: readonly Format[];
  /** Called before a program that writes is run. It refuses by throwing. */
  readonly onWrite?: () => Promise<void> | undefined;
}

export interface SerializedNavigation extends SerializedResult {
  /** Undefined unless the program writes. */
  readonly changes: UpdateSummary | undefined;
  /** Whether there are no bytes, since the program ends with a write. */
  readonly isSilent: boolean;
}

interface Started extends NavigationSummary {
  readonly reply: Reply;
  readonly warnings: readonly string[];
  readonly changes?: UpdateSummary;
}

function limit(name: string, value: number | undefined): number | undefined {
  if (value === undefined || value === Infinity || (Number.isInteger(value) && value > 0)) return value;
  throw new RiqError('INVALID_OPTION', `The ${name} must be a whole number above 0, not ${value}.`);
}

function termOf(name: string, given: string | RDF.Term): Term {
  if (typeof given === 'object' && given !== null) return givenTerm(name, given);
  checkIriOption(name, String(given));
  return iri(given);
}

function taskOf(
  request: NavigationRequest,
  { predicates, direction = 'forward' }: ConnectOptions,
): NavigationJob['task'] {
  if (request.language !== 'connect') {
    if (typeof request.text === 'string') return request;
    throw new RiqError('INVALID_OPTION', `A query must be a string, not ${typeof request.text}.`);
  }
  if (!['forward', 'backward', 'both'].includes(direction)) {
    throw new RiqError('INVALID_OPTION', `The direction must be forward, backward or both, not ${direction}.`);
  }
  return {
    language: 'connect',
    from: termOf('start', request.from),
    to: termOf('end', request.to),
    predicates: predicates && [...new Set(predicates)].map((predicate) => termOf('predicate', predicate)),
    direction,
  };
}

async function itemsOf<Item, Converted>({ reply }: Started, convert: (item: Item) => Converted): Promise<Converted[]> {
  const items: Converted[] = [];
  for await (const item of reply.read((piece) => (piece as Items).items)) items.push(convert(item as Item));
  return items;
}

const pathOf = ({ start, hops }: FoundPath): Path => ({
  start: toRdfJs(start),
  hops: hops.map(({ from, predicate, to, direction, graph }) => ({
    from: toRdfJs(from),
    predicate: toRdfJs(predicate),
    to: to === undefined ? undefined : toRdfJs(to),
    direction,
    graph: toRdfJs(graph),
  })),
});

export class Navigation {
  constructor(
    private readonly pool: QueryPool,
    /** It throws for a store that is read-only. */
    private readonly writes: () => Writes,
    private readonly defaults: OpenOptions,
  ) {}

  async path(text: string, options: PathOptions): Promise<PathResult> {
    const started = await this.start({ language: 'path', text }, options, undefined);
    const { kind: type, cutOff, variables = [], value } = started;
    if (type === 'value') return { type, cutOff, value: value === undefined ? undefined : toRdfJs(value) };
    if (type === 'quads') return { type, cutOff, quads: await itemsOf(started, (quad: Quad) => quadToRdfJs(quad)) };
    if (type !== 'rows') return { type: 'paths', cutOff, paths: await itemsOf(started, pathOf) };
    const rowOf = (terms: readonly (Term | undefined)[]): Row =>
      Object.fromEntries(terms.flatMap((term, at) => (term ? [[variables[at], toRdfJs(term)] as const] : [])));
    return { type, cutOff, variables, rows: await itemsOf(started, rowOf) };
  }

  async connect(from: string | RDF.Term, to: string | RDF.Term, options: ConnectOptions): Promise<ConnectResult> {
    const started = await this.start({ language: 'connect', from, to }, options, undefined);
    return { path: (await itemsOf(started, pathOf)).at(0), cutOff: started.cutOff };
  }

  async trial(text: string, options: NavigateOptions): Promise<TrialResult> {
    const started = await this.start({ language: 'trial', text }, options, undefined);
    const triples = await itemsOf(started, ({ subject, predicate, object, provenance }: DerivedTriple) => ({
      subject: toRdfJs(subject),
      predicate: toRdfJs(predicate),
      object: toRdfJs(object),
      provenance: provenance.map(toRdfJs),
    }));
    const { cutOff, warnings, changes = { inserted: 0, deleted: 0 } } = started;
    return { triples, cutOff, warnings, ...changes };
  }

  async serialize(request: NavigationRequest, options: NavigateOptions): Promise<SerializedNavigation> {
    const started = await this.start(request, options, options.formats ?? ['json']);
    const { reply, format = 'json', kind, warnings, changes } = started;
    return {
      format,
      warnings,
      changes,
      isSilent: kind === 'none',
      // Navigation's JSON is not the SPARQL results format.
      mediaType: format === 'json' ? 'application/json' : MEDIA_TYPES[format],
      whole: reply.whole as Uint8Array | undefined,
      [Symbol.asyncIterator]: () => reply.read((piece) => [piece as Uint8Array]),
    };
  }

  private async start(
    request: NavigationRequest,
    options: NavigateOptions,
    formats: NavigationJob['formats'],
  ): Promise<Started> {
    const job = {
      type: 'navigate',
      settings: runSettings(options, this.defaults),
      task: taskOf(request, options),
      withinGraph: options.withinGraph ?? false,
      maxDepth: limit('depth limit', options.maxDepth),
      maxResults: limit('limit on results', options.maxResults),
      formats,
    } as const;
    const submit = async (mayWrite: boolean): Promise<Started> => {
      const reply = this.pool.submit({ ...job, mayWrite }, timeoutOf(options, this.defaults), options.signal);
      const { summary, warnings } = (await reply.started()) as Head & { type: 'navigate' };
      return { ...summary, warnings, reply };
    };
    let started = await submit(false);
    if (started.kind !== 'needs write') return started;
    await options.onWrite?.();
    const changes = await this.writes().derive(async () => {
      started = await submit(true);
      // A result that cannot be written, or takes too long, must fail before the commit and not after it.
      await started.reply.completed();
      return started.operations!;
    }, options);
    return { ...started, changes };
  }
}
