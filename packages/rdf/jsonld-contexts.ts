import { readFile, stat } from 'node:fs/promises';
import { fileURLToPath } from 'node:url';
import { systemCause } from './errors.js';

/** A context in the form that the JSON-LD library takes. The tag lets it keep what it has made of the context. */
interface LoadedContext {
  readonly documentUrl: string;
  readonly document: unknown;
  readonly tag?: 'static';
}

const LARGEST_CONTEXT = 16 * 2 ** 20;
const TOO_LARGE = `it is larger than ${LARGEST_CONTEXT / 2 ** 20} MB`;
const FETCH_SECONDS = 30;
const MOST_PROCESSED = 256;

function parsed(bytes: Uint8Array): unknown {
  try {
    return JSON.parse(new TextDecoder('utf-8', { fatal: true }).decode(bytes));
  } catch {
    throw new Error('it is not JSON in UTF-8');
  }
}

/** Loads the contexts that the JSON-LD documents of one run refer to. */
export class JsonLdContexts {
  private readonly fetched = new Map<string, LoadedContext>();
  private readonly processed = new Map<string, unknown>();

  constructor(
    private readonly allowRemote: boolean,
    private readonly signal?: AbortSignal,
  ) {}

  /** The library's cache for this run. Its usual one is shared by the process, and so by runs that may not fetch. */
  get cache(): Map<string, unknown> {
    if (this.processed.size > MOST_PROCESSED) this.processed.clear();
    return this.processed;
  }

  /** `base` is that of the document. The message of a failure is a clause. */
  async load(url: string, base: string | undefined): Promise<LoadedContext> {
    const isRemote = /^https?:/i.test(url);
    if (isRemote && !this.allowRemote) throw new Error(`the context ${url} is remote: give --allow-remote to fetch it`);
    try {
      if (!isRemote) return { documentUrl: url, document: parsed(await readBeside(url, base)) };
      if (!this.fetched.has(url)) this.fetched.set(url, await this.fetch(url, true));
      return this.fetched.get(url)!;
    } catch (error) {
      const { name, cause } = error as Error;
      const reason = name === 'TimeoutError' ? `no answer came in ${FETCH_SECONDS} s` : systemCause(cause ?? error);
      throw new Error(`the context ${url} cannot be loaded: ${reason}`, { cause: error });
    }
  }

  private async fetch(url: string, followLink: boolean): Promise<LoadedContext> {
    const timeout = AbortSignal.timeout(FETCH_SECONDS * 1000);
    const signal = this.signal ? AbortSignal.any([this.signal, timeout]) : timeout;
    const response = await fetch(url, { headers: { accept: 'application/ld+json, application/json;q=0.9' }, signal });
    // schema.org, among others, answers with a page that links to the context.
    const link = response.headers
      .get('link')
      ?.split(/,\s*(?=<)/)
      .find((entry) => /rel="?alternate/i.test(entry) && entry.includes('application/ld+json'));
    const isLinked = link && followLink && !/[/+]json\b/.test(response.headers.get('content-type') ?? '');
    if (!response.ok || isLinked) await response.body?.cancel();
    if (!response.ok) throw new Error(`the server answered ${response.status}`);
    if (isLinked) return this.fetch(new URL(link.slice(1, link.indexOf('>')), response.url).href, false);

    const pieces: Uint8Array[] = [];
    let length = 0;
    for await (const piece of (response.body ?? []) as AsyncIterable<Uint8Array>) {
      if ((length += piece.length) > LARGEST_CONTEXT) throw new Error(TOO_LARGE);
      pieces.push(piece);
    }
    return { documentUrl: response.url, document: parsed(Buffer.concat(pieces)), tag: 'static' };
  }
}

/** A document from elsewhere must not be able to name any file of the machine. */
async function readBeside(url: string, base: string | undefined): Promise<Uint8Array> {
  if (!base?.startsWith('file:') || !URL.canParse(url) || !new URL(url).href.startsWith(new URL('.', base).href)) {
    throw new Error("it is neither on the web nor in the document's folder");
  }
  const path = fileURLToPath(url);
  const stats = await stat(path);
  if (!stats.isFile() || stats.size > LARGEST_CONTEXT) throw new Error(stats.isFile() ? TOO_LARGE : 'it is not a file');
  return readFile(path);
}
