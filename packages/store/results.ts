import type * as RDF from '@rdfjs/types';
import { MEDIA_TYPES, quadToRdfJs, toRdfJs } from '../rdf/index.js';
import type { QueryResult, Row, SerializedResult } from './api.js';
import type { Head, TermRows } from './protocol.js';
import type { Reply } from './reply.js';

export async function queryResult(reply: Reply): Promise<QueryResult> {
  const head = (await reply.started()) as Head & { type: QueryResult['type'] };
  if (head.type === 'boolean') return head;
  if (head.type === 'quads')
    return { ...head, [Symbol.asyncIterator]: () => reply.read((piece) => quadsOf(piece as TermRows)) };
  return { ...head, [Symbol.asyncIterator]: () => reply.read((piece) => rowsOf(piece as TermRows, head.variables)) };
}

export async function serializedResult(reply: Reply): Promise<SerializedResult> {
  const { format, warnings } = (await reply.started()) as Head & { type: 'bytes' };
  return {
    format,
    warnings,
    mediaType: MEDIA_TYPES[format],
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
