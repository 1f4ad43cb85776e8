/** Turns a query job's reply into the library's results: RDF/JS rows and quads, or bytes. */
import type * as RDF from '@rdfjs/types';
import { queryCancelled } from '../../base/index.js';
import { MEDIA_TYPES, quadToRdfJs, toRdfJs } from '../../rdf/index.js';
import type { Head, TermRows } from '../jobs/job.js';
import type { Reply } from '../workers/reply.js';
import type { QueryResult, Row, SerializedResult } from './types.js';

export async function queryResult(reply: Reply, signal: AbortSignal | undefined): Promise<QueryResult> {
  const head = (await reply.started()) as Head & { type: QueryResult['type'] };
  if (head.type === 'boolean') return head;
  const read = <Item>(itemsOf: (piece: TermRows) => Iterable<Item>): AsyncIterator<Item> =>
    reply.read((piece) => (signal ? untilAborted(itemsOf(piece as TermRows), signal) : itemsOf(piece as TermRows)));
  if (head.type === 'quads') return { ...head, [Symbol.asyncIterator]: () => read(quadsOf) };
  return { ...head, [Symbol.asyncIterator]: () => read((piece) => rowsOf(piece, head.variables)) };
}

/** An abort ends the iteration at once, also where the rest of the result has arrived already. */
function* untilAborted<Item>(items: Iterable<Item>, signal: AbortSignal): Iterable<Item> {
  for (const item of items) {
    if (signal.aborted) throw queryCancelled();
    yield item;
  }
}

export async function serializedResult(reply: Reply): Promise<SerializedResult> {
  const { format, warnings } = (await reply.started()) as Head & { type: 'bytes' };
  return {
    format,
    warnings,
    mediaType: MEDIA_TYPES[format],
    recycle: (chunk) => reply.recycle(chunk),
    whole: reply.whole as Uint8Array | undefined,
    [Symbol.asyncIterator]: () => reply.read((piece) => [piece as Uint8Array]),
  };
}

function* rowsOf({ count, terms }: TermRows, variables: readonly string[]): Iterable<Row> {
  for (let start = 0, row = 0; row < count; row++, start += variables.length) {
    const bound = variables.flatMap((name, at) =>
      terms[start + at] ? [[name, toRdfJs(terms[start + at])] as const] : [],
    );
    yield Object.fromEntries(bound);
  }
}

function* quadsOf({ terms }: TermRows): Iterable<RDF.Quad> {
  for (let at = 0; at < terms.length; at += 4) {
    yield quadToRdfJs({ subject: terms[at], predicate: terms[at + 1], object: terms[at + 2], graph: terms[at + 3] });
  }
}
