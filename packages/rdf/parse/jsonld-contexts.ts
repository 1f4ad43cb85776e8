import { fetchRemote, NOTHING_REMOTE, RemoteError, type RemotePolicy } from '../../base/index.js';
import { asClause, shortened } from './syntax-fault.js';

/** A context in the form that the JSON-LD library takes. The tag lets it keep what it has made of the context. */
interface LoadedContext {
  readonly documentUrl: string;
  readonly document: unknown;
  readonly tag?: 'static';
}

export const MAX_CONTEXT_BYTES = 16 * 2 ** 20;
const TOO_LARGE = `it is larger than ${MAX_CONTEXT_BYTES / 2 ** 20} MB`;
const ANY_CONTEXT: RemotePolicy = { ...NOTHING_REMOTE, allowed: true };
const ACCEPT_JSON = 'application/ld+json, application/json;q=0.9';
const MAX_PROCESSED = 256;

function parsed(bytes: Uint8Array): unknown {
  try {
    return JSON.parse(new TextDecoder('utf-8', { fatal: true }).decode(bytes));
  } catch (cause) {
    throw new Error('it is not JSON in UTF-8', { cause });
  }
}

/** Why bytes cannot stand in for a context, as a clause. */
export function contextFlaw(bytes: Uint8Array): string | undefined {
  if (bytes.length > MAX_CONTEXT_BYTES) return TOO_LARGE;
  try {
    return '@context' in Object(parsed(bytes)) ? undefined : 'it has no "@context"';
  } catch (error) {
    // The file is the user's own, so the parser's message may quote it.
    const { message, cause } = error as Error;
    return `${message} (${asClause((cause as Error).message)})`;
  }
}

/** Documents name one context with `http:` and `https:`, and with and without a last slash, as they do schema.org's. */
const loosely = (url: string): string =>
  (URL.canParse(url) ? new URL(url).href : url).replace(/^https:/, 'http:').replace(/\/?(?:#.*)?$/, '');

/** Loads the contexts that the JSON-LD documents of one run refer to. */
export class JsonLdContexts {
  private readonly fetched = new Map<string, LoadedContext>();
  private readonly processed = new Map<string, unknown>();

  constructor(
    /**
     * Under a policy, every context must be on its list, files too. The owner's own files need none: they may have
     * contexts in their folder, and with `true` on the web.
     */
    private readonly reach: RemotePolicy | boolean = NOTHING_REMOTE,
    /** Texts that stand in for the contexts at these URLs. Only `riq index` has this, even if it is empty. */
    private readonly copies?: ReadonlyMap<string, string>,
  ) {}

  /** The library's cache for this run. Its usual one is shared by the process, and so by runs that may not fetch. */
  get cache(): Map<string, unknown> {
    if (this.processed.size > MAX_PROCESSED) this.processed.clear();
    return this.processed;
  }

  /** `base` is that of the document. The message of a failure is a clause. */
  async load(url: string, base: string | undefined): Promise<LoadedContext> {
    const isRemote = /^https?:/i.test(url);
    const known = this.fetched.get(url) ?? this.copyOf(url);
    if (known) return known;
    if (isRemote && this.reach === false) {
      throw new Error(
        `the context ${shortened(url)} is remote: give --allow-remote to fetch it, or --context URL=FILE`,
      );
    }
    try {
      if (!isRemote) return await this.readBeside(url, base);
      this.fetched.set(url, { ...(await this.fetch(url)), tag: 'static' });
      return this.fetched.get(url)!;
    } catch (error) {
      const reason = error instanceof RemoteError ? error.reason : (error as Error).message;
      const advice = this.copies ? ' (give a copy with --context URL=FILE)' : '';
      throw new Error(`the context ${url} cannot be loaded${advice}: ${reason}`, { cause: error });
    }
  }

  private copyOf(url: string): LoadedContext | undefined {
    const { copies, fetched } = this;
    const text = copies?.get(url) ?? [...(copies ?? [])].find(([given]) => loosely(given) === loosely(url))?.[1];
    if (text !== undefined) fetched.set(url, { documentUrl: url, document: JSON.parse(text), tag: 'static' });
    return fetched.get(url);
  }

  /** A document from elsewhere must not be able to name any file of the machine. */
  private readBeside(url: string, base: string | undefined): Promise<LoadedContext> {
    if (!base?.startsWith('file:') || !URL.canParse(url) || !new URL(url).href.startsWith(new URL('.', base).href)) {
      throw new Error("it is neither on the web nor in the document's folder");
    }
    return this.fetch(url);
  }

  private async fetch(address: string, referrer?: URL): Promise<LoadedContext> {
    const policy = typeof this.reach === 'boolean' ? ANY_CONTEXT : this.reach;
    const reply = await fetchRemote(address, { accept: ACCEPT_JSON, referrer }, policy);
    const pieces: Uint8Array[] = [];
    let length = 0;
    for await (const piece of reply.body) {
      if ((length += piece.length) > MAX_CONTEXT_BYTES) throw new Error(TOO_LARGE);
      pieces.push(piece);
    }
    // schema.org, among others, answers with a page that links to the context.
    const link = reply.links
      .split(/,\s*(?=<)/)
      .find((entry) => /rel="?alternate/i.test(entry) && entry.includes('application/ld+json'));
    if (link && !referrer && !/[/+]json$/.test(reply.mediaType)) {
      return this.fetch(link.slice(1, link.indexOf('>')), new URL(reply.url));
    }
    return { documentUrl: reply.url, document: parsed(Buffer.concat(pieces)) };
  }
}
