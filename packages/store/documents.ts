import { isUtf8 } from 'node:buffer';
import { open, rm, type FileHandle } from 'node:fs/promises';
import { Readable } from 'node:stream';
import {
  DEFAULT_GRAPH,
  JsonLdContexts,
  readQuads,
  type Quad,
  type RemotePolicy,
  type Syntax,
  type Term,
} from '../rdf/index.js';
import { isDiskFault, spoolPath, writeFailure } from '../storage/index.js';

/** RDF that is to be added to a store. */
export interface Document {
  readonly body: AsyncIterable<Uint8Array>;
  /** Without one, the name and the content tell. */
  readonly syntax: Syntax | undefined;
  /** For messages. */
  readonly name: string;
  readonly base: string | undefined;
  /** Takes the triples that name no graph. */
  readonly graph: Term;
  /** Whether it is an error to name any other. */
  readonly oneGraph?: boolean;
}

/** A document that has arrived whole: a small one parsed, and any other in a file for the indexer. */
export type Received = { readonly quads: readonly Quad[] } | (Omit<Document, 'body'> & { readonly path: string });

/** Parsing this much keeps the thread from its other requests for a few milliseconds. */
const SMALL_BYTES = 128 * 1024;

/** The indexer also knows archives and other encodings, and can say what else some bytes are. */
const isPlainText = (bytes: Buffer): boolean => isUtf8(bytes) && !bytes.includes(0);

let lastSpool = 0;

/** The caller discards what it gets. */
export async function receive(
  document: Document,
  folder: string,
  remote: RemotePolicy,
  signal?: AbortSignal,
): Promise<Received> {
  const { body, ...description } = document;
  const { syntax, name, base, graph, oneGraph } = description;
  const path = spoolPath(folder, ++lastSpool);
  const chunks: Uint8Array[] = [];
  let file: FileHandle | undefined;
  const spool = async (): Promise<void> => {
    file ??= await open(path, 'w');
    for (const chunk of chunks.splice(0)) await file.appendFile(chunk);
  };
  try {
    let length = 0;
    for await (const chunk of body) {
      signal?.throwIfAborted();
      chunks.push(chunk);
      if ((length += chunk.length) > SMALL_BYTES) await spool();
    }
    if (file || !syntax || !isPlainText(Buffer.concat(chunks))) await spool();
  } catch (error) {
    await discard({ ...description, path });
    throw isDiskFault(error) ? writeFailure(folder, error) : error;
  } finally {
    await file?.close();
  }
  if (file || !syntax) return { ...description, path };

  const quads: Quad[] = [];
  const onlyGraph = oneGraph ? graph : undefined;
  const options = {
    syntax,
    file: name,
    base,
    onlyGraph,
    blankPrefix: 'u_',
    contexts: new JsonLdContexts(remote, signal),
  };
  for await (const batch of readQuads(Readable.from(chunks), options)) {
    for (const quad of batch) quads.push(quad.graph === DEFAULT_GRAPH ? { ...quad, graph } : quad);
  }
  return { quads };
}

/** A file that cannot be removed is left to the next opening: the write may have been made, and must not seem to fail. */
export async function discard(received: Received): Promise<void> {
  if ('path' in received) await rm(received.path, { force: true }).catch(() => undefined);
}
