/** Reads JSON-LD: the `jsonld` library expands a document part by part, and what it would drop becomes a fault. */
import { createRequire } from 'node:module';
import { DEFAULT_GRAPH, type Quad } from '../model/term.js';
import { CheckedTerms, type CheckedTerm } from './checked-terms.js';
import type { Json } from './json-parser.js';
import { JsonLdContexts } from './jsonld-contexts.js';
import { jsonLdParts, type HeldNode, type JsonLdPart } from './jsonld-parts.js';
import { ExpandedReader, type Expanded } from './jsonld-quads.js';
import { asClause, shortened, SyntaxFault, type Position } from './syntax-fault.js';
import type { Reading } from './text-parser.js';

/** The library's warning that it has left something out. */
interface Warning {
  readonly code: string;
  readonly details: Readonly<Record<string, Json | undefined>>;
}

// The library has no types of its own, and the published ones lack its warnings.
const require = createRequire(import.meta.url);
const jsonld = require('jsonld') as { expand(input: Json, options: object): Promise<Expanded[]> };
const ContextResolver = require('jsonld/lib/ContextResolver.js') as new (options: { sharedCache: object }) => object;

const BATCH_NODES = 256;

/** These warnings lose no statement, or lose it at a term that is checked again when its quad is made. */
const HARMLESS = new Set([
  'empty object',
  'object with only @id',
  'object with only @language',
  'null @value value',
  'invalid @language value',
  'relative @id reference',
  'relative @type reference',
  'relative @vocab reference',
]);

/** What JSON-LD would drop without a word, as a clause. */
function lossOf({ code, details }: Warning): string | undefined {
  if (HARMLESS.has(code)) return undefined;
  if (code !== 'invalid property')
    return `JSON-LD drops ${shortened(JSON.stringify(Object.values(details)[0]))} (${code})`;
  const key = details.property as string;
  // A context may say that a key is not data.
  if (details.expandedProperty === null && !key.startsWith('@')) return undefined;
  return `the context gives the key ${JSON.stringify(shortened(key))} no IRI`;
}

/**
 * The library takes an IRI with any kind of space for a relative one, and resolves `urn:a b` to another IRI. So spaces
 * pass through it as halves of surrogate pairs, which no value holds.
 */
async function expandKeepingSpaces(input: Json, options: object): Promise<Expanded[]> {
  const spaces: string[] = [];
  const hide = (space: string): string => {
    if (!spaces.includes(space)) spaces.push(space);
    return String.fromCharCode(0xdc00 + spaces.indexOf(space));
  };
  const hidden = JSON.stringify(input).replace(/"[\w+.-]+:[^"]*/g, (text) => text.replace(/\s/g, hide));
  if (spaces.length === 0) return jsonld.expand(input, options);
  const result = JSON.stringify(await jsonld.expand(JSON.parse(hidden) as Json, options));
  const show = (escape: string, index?: string): string => (index ? (spaces[parseInt(index, 16)] ?? escape) : escape);
  return JSON.parse(result.replace(/\\\\|\\udc(..)/g, show)) as Expanded[];
}

/** Expands the parts of one document and makes their quads. */
class PartReader {
  private position: Position = { line: 1, column: 1 };
  private readonly terms: CheckedTerms;
  private readonly expanded: ExpandedReader;
  /** The outermost object of the last part: the graph of its nodes, and its own losses. */
  private outermost?: { start: Position; graph: CheckedTerm; losses: readonly string[] };

  constructor(
    private readonly reading: Reading,
    private readonly contexts: JsonLdContexts,
  ) {
    this.terms = new CheckedTerms(reading, () => this.position);
    this.expanded = new ExpandedReader(this.terms, reading.labels);
  }

  async *read(part: JsonLdPart): AsyncIterable<Quad[]> {
    const { object, start, isRoot, nodes } = part;
    if (this.outermost?.start !== start) {
      this.position = start;
      const { result, losses } = await this.expand(object);
      if (losses.length > 0) this.report(losses, JSON.stringify(object));
      const isWrapper = isRoot && Object.keys(result.at(0) ?? {}).join() === '@graph';
      const named = (isWrapper ? result[0]['@graph']! : result).map((node) => this.expanded.node(node, DEFAULT_GRAPH));
      this.outermost = { start, graph: isWrapper ? DEFAULT_GRAPH : named[0], losses };
    }
    yield this.terms.take();
    for (const batch of nodes?.batches(BATCH_NODES) ?? []) {
      await this.readNodes(part, batch);
      yield this.terms.take();
    }
  }

  /** Each expansion pays for the context, so nodes go together, and one by one only to find the place of a fault. */
  private async readNodes(part: JsonLdPart, nodes: readonly HeldNode[]): Promise<void> {
    const { graph, losses: known } = this.outermost!;
    this.position = nodes[0].start;
    const expansion = this.expand({ ...part.object, '@graph': nodes.map(({ json }) => JSON.parse(json) as Json) });
    const outcome = await (nodes.length > 1 ? expansion.catch(() => undefined) : expansion);
    const members = outcome?.result[0]['@graph'] ?? [];
    const losses = outcome?.losses ?? [];
    for (const loss of known) if (losses.includes(loss)) losses.splice(losses.indexOf(loss), 1);
    if (nodes.length > 1 && (losses.length > 0 || members.length !== nodes.length)) {
      for (const node of nodes) await this.readNodes(part, [node]);
      return;
    }
    if (losses.length > 0) this.report(losses, nodes[0].json);
    for (const [index, member] of members.entries()) {
      this.position = (nodes.at(index) ?? nodes[0]).start;
      this.expanded.node(member, graph);
    }
  }

  private async expand(object: Json): Promise<{ result: Expanded[]; losses: string[] }> {
    const { base } = this.reading;
    const losses: string[] = [];
    let loadFailure: unknown;
    const options = {
      base: base ?? '',
      contextResolver: new ContextResolver({ sharedCache: this.contexts.cache }),
      documentLoader: (url: string) =>
        this.contexts.load(url, base).catch((error: unknown) => {
          throw (loadFailure = error);
        }),
      eventHandler: ({ event }: { event: Warning }) => void losses.push(...[lossOf(event) ?? []].flat()),
    };
    try {
      // In an array, an object with only a `@graph` stays as it is.
      return { result: await expandKeepingSpaces([object], options), losses };
    } catch (error) {
      // The library trips over some wrong types before it checks them.
      if (error instanceof TypeError) throw new SyntaxFault('a keyword has a value of the wrong type', this.position);
      const { message } = (loadFailure ?? error) as Error;
      throw new SyntaxFault(asClause(message.replace(/^Invalid JSON-LD syntax; /, '')), this.position);
    }
  }

  private report(losses: readonly string[], json: string): void {
    const fault = new SyntaxFault([...new Set(losses)].join(', and '), this.position, 'lossy JSON-LD', true);
    if (!this.reading.skip) throw fault;
    this.reading.skip(fault, json);
  }
}

/** Reads one JSON-LD document. A fault in the meaning, rather than the JSON, is placed at the node that holds it. */
export async function* readJsonLd(
  texts: AsyncIterable<string>,
  reading: Reading,
  contexts = new JsonLdContexts(),
): AsyncIterable<Quad[]> {
  const parts = jsonLdParts(reading);
  const reader = new PartReader(reading, contexts);
  for await (const text of texts) for (const part of parts.write(text)) yield* reader.read(part);
  for (const part of parts.end()) yield* reader.read(part);
}
