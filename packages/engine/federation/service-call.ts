/** The HTTP requests of a bind join with another endpoint: bindings go out as VALUES, in batches. */
import { fetchRemote, NOTHING_REMOTE, RemoteError } from '../../base/index.js';
import {
  isBlank,
  isIri,
  MEDIA_TYPES,
  readResults,
  SyntaxFault,
  textOf,
  toNTriples,
  type Term,
} from '../../rdf/index.js';
import { serviceQuery, type PatternOf, type ServiceBindings } from '../../sparql/index.js';
import type { MemoryAccount } from '../runtime/memory-budget.js';
import type { QueryRun } from '../runtime/query-run.js';

export type TermRow = readonly (Term | undefined)[];

const BINDINGS_IN_BATCH = 256;
/** Endpoints limit the size of a request. */
const CHARACTERS_IN_BATCH = 2 ** 16;
const MAX_BINDINGS_IN_REQUEST = 4096;
/** What a parser may hold for each byte of a row that has not ended. */
const PARSED_BYTES = 16;
const ACCEPT = `${MEDIA_TYPES.json}, ${MEDIA_TYPES.xml};q=0.9`;

/** Such as Wikidata's label service. Nothing answers at these IRIs. */
export const BUILT_IN_SERVICE = /^http:\/\/(?:wikiba\.se\/ontology#|www\.bigdata\.com\/)/;

/** What a row of terms takes on the heap, roughly. */
export const bytesOf = (row: TermRow): number => row.reduce((sum, term) => sum + 32 + 2 * (term?.length ?? 0), 48);

/** One reply. Its blank nodes are new. */
interface Solutions {
  readonly rows: readonly TermRow[];
  readonly hasBlankNodes: boolean;
  readonly memory: MemoryAccount;
}

function* batchesOf(rows: ServiceBindings['rows']): Iterable<ServiceBindings['rows']> {
  for (let start = 0, end = 0; start < rows.length; start = end) {
    const most = Math.min(start + BINDINGS_IN_BATCH, rows.length);
    for (let length = 0; end < most && length < CHARACTERS_IN_BATCH; end++) length += rows[end].join().length;
    yield rows.slice(start, end);
  }
}

/** A service's requests to one endpoint, which go one after the other. */
export class ServiceCall {
  private readonly memory: MemoryAccount;

  constructor(
    private readonly service: PatternOf<'service'>,
    private readonly endpoint: Term,
    private readonly run: QueryRun,
    private readonly signal: AbortSignal,
  ) {
    this.memory = run.account();
  }

  /** At least the solutions that agree with one of the bindings. With SILENT, any failure gives one empty solution. */
  async solutions(bindings: ServiceBindings | undefined): Promise<readonly TermRow[]> {
    try {
      const replies = bindings ? await this.askInBatches(bindings) : [await this.ask()];
      return replies.flatMap(({ rows }) => rows);
    } catch (error) {
      if (!(error instanceof RemoteError && this.service.silent)) throw error;
      this.memory.release();
      return [this.service.variables.map(() => undefined)];
    }
  }

  private async askInBatches({ variables, rows }: ServiceBindings): Promise<Solutions[]> {
    const plain: Solutions[] = [];
    const blank: { batch: ServiceBindings['rows']; reply: Solutions }[] = [];
    for (const batch of batchesOf(rows)) {
      const reply = await this.ask({ variables, rows: batch });
      if (reply.hasBlankNodes) blank.push({ batch, reply });
      else plain.push(reply);
      if (blank.length * BINDINGS_IN_BATCH <= MAX_BINDINGS_IN_REQUEST) continue;
      this.memory.release();
      return [await this.ask()];
    }
    if (blank.length < 2) return [...plain, ...blank.map(({ reply }) => reply)];
    // A label means nothing outside its reply, so only one reply can tell which blank nodes are the same.
    for (const { reply } of blank) reply.memory.release();
    return [...plain, await this.ask({ variables, rows: blank.flatMap(({ batch }) => batch) })];
  }

  private async ask(bindings?: ServiceBindings): Promise<Solutions> {
    const { service, endpoint, run } = this;
    const url = textOf(endpoint);
    if (!isIri(endpoint) || !/^https?:/i.test(url)) {
      throw new RemoteError('REMOTE_REFUSED', toNTriples(endpoint), 'an endpoint must be an http or https IRI');
    }
    if (BUILT_IN_SERVICE.test(url)) {
      throw new RemoteError(
        'REMOTE_REFUSED',
        url,
        'it is no endpoint but a service inside Blazegraph, which riq lacks',
      );
    }
    const form = new URLSearchParams({ query: serviceQuery(service, bindings) });
    const { body, mediaType } = await fetchRemote(
      url,
      { accept: ACCEPT, form },
      run.settings.remote ?? NOTHING_REMOTE,
      this.signal,
    );
    const failure = (reason: string): RemoteError => new RemoteError('REMOTE_FAILED', url, reason);
    const format = /[/+](json|xml)$/.exec(mediaType)?.[1] as 'json' | 'xml' | undefined;
    if (!format) throw failure(`the reply is ${mediaType || 'of no media type'}, not a SPARQL result in JSON or XML`);
    try {
      return await this.read(body, format);
    } catch (error) {
      if (!(error instanceof SyntaxFault)) throw error;
      throw failure(`the reply is not valid at line ${error.line}, column ${error.column} (${error.reason})`);
    }
  }

  private async read(body: AsyncIterable<Uint8Array>, format: 'json' | 'xml'): Promise<Solutions> {
    const memory = this.memory.subaccount();
    const unparsed = memory.subaccount();
    async function* counted(): AsyncIterable<Uint8Array> {
      for await (const piece of body) {
        unparsed.add(piece.length * PARSED_BYTES);
        yield piece;
      }
    }
    const blankNodes = new Map<Term, Term>();
    const renamed = (term: Term | undefined): Term | undefined => {
      if (term === undefined || !isBlank(term)) return term;
      if (!blankNodes.has(term)) {
        memory.add(bytesOf([term]));
        blankNodes.set(term, this.run.newBlankNode());
      }
      return blankNodes.get(term);
    };
    const names = this.service.variables.map((variable) => variable.slice(1));
    const rows: TermRow[] = [];
    for await (const found of readResults(counted(), format)) {
      if (found.length > 0) unparsed.release();
      for (const solution of found) {
        const row = names.map((name) => renamed(solution.get(name)));
        memory.add(bytesOf(row));
        rows.push(row);
      }
    }
    unparsed.release();
    return { rows, hasBlankNodes: blankNodes.size > 0, memory };
  }
}
