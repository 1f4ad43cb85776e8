/** Spools an incoming document before it is parsed: a small one to memory, and any other to a scratch file. */
import { isUtf8 } from 'node:buffer';
import { open, rm, type FileHandle } from 'node:fs/promises';
import type { Delivery } from '../../indexer/index.js';
import type { Syntax, Term } from '../../rdf/index.js';
import {
  ensureFolder,
  isDiskFault,
  newSpoolPath,
  scratchPath,
  writeFailure,
  type StoreFolder,
} from '../../storage/index.js';

/** RDF that is to be added to a store. */
export interface Document {
  readonly body: AsyncIterable<Uint8Array>;
  /** Without a syntax, it is detected from the name and the content. */
  readonly syntax: Syntax | undefined;
  /** The document's name in error messages. */
  readonly name: string;
  readonly base: string | undefined;
  /** The graph for the triples that name none. */
  readonly graph: Term;
  /** Whether it is an error for the document to name any other graph. */
  readonly oneGraph?: boolean;
  /** Where it was fetched, and the limits that go with that. */
  readonly origin?: Omit<Delivery, 'syntax'>;
}

/** A document that has arrived whole, and is not parsed yet: a small one in memory, and any other in a file. */
export type Received = Omit<Document, 'body'> & ({ readonly bytes: Uint8Array } | { readonly path: string });

/** Up to this length, a document is cheaper to insert than to index. */
const SMALL_BYTES = 128 * 1024;

/** Other bytes are left to the indexer, which knows archives and other encodings, and can say what else they are. */
export const isPlainText = (bytes: Uint8Array): boolean => isUtf8(bytes) && !bytes.includes(0);

/** Reads a document to its end. The caller must `discard` the result. */
export async function receive(document: Document, folder: StoreFolder, signal?: AbortSignal): Promise<Received> {
  const { body, ...description } = document;
  const path = newSpoolPath(folder);
  const chunks: Uint8Array[] = [];
  let file: FileHandle | undefined;
  try {
    let length = 0;
    for await (const chunk of body) {
      signal?.throwIfAborted();
      chunks.push(chunk);
      if ((length += chunk.length) <= SMALL_BYTES) continue;
      if (!file) ensureFolder(scratchPath(folder));
      file ??= await open(path, 'w');
      for (const each of chunks.splice(0)) await file.appendFile(each);
    }
    await file?.close();
  } catch (error) {
    await file?.close().catch(() => undefined);
    await discard({ ...description, path });
    throw isDiskFault(error) ? writeFailure(folder, error) : error;
  }
  return file ? { ...description, path } : { ...description, bytes: Buffer.concat(chunks) };
}

/**
 * A file that cannot be removed is left to the next opening: the write may have been made, and must not seem to fail.
 */
export async function discard(received: Received): Promise<void> {
  if ('path' in received) await rm(received.path, { force: true }).catch(() => undefined);
}
