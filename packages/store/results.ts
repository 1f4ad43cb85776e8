import type * as RDF from '@rdfjs/types';
import { MEDIA_TYPES, quadToRdfJs, toRdfJs } from '../rdf/index.js';
import type { QueryResult, Row, SerializedResult } from './api.js';
import type { Head, TermRows } from './protocol.js';
import type { Reply } from './reply.js';

export async function queryResult(reply: Reply): Promise<QueryResult> {
  const head = (await reply.started()) as Head & { type: QueryResult['type'] };
  if (head.type === 'boolean') return head;
  if (head.type === 'quads') return { ...head, [Symbol.asyncIterator]: () => quadsOf(reply) };
  return { ...head, [Symbol.asyncIterator]: () => rowsOf(reply, head.variables) };
}

export async function serializedResult(reply: Reply): Promise<SerializedResult> {
  const { format, warnings } = (await reply.started()) as Head & { type: 'bytes' };
  return {
    format,
    warnings,
    mediaType: MEDIA_TYPES[format],
    whole: reply.whole as Uint8Array | undefined,
    [Symbol.asyncIterator]: () => reply.read() as AsyncIterator<Uint8Array>,
  };
}

async function* rowsOf(reply: Reply, variables: readonly string[]): AsyncGenerator<Row> {
  for await (const { count, terms } of reply.read() as AsyncIterable<TermRows>) {
    for (let start = 0, row = 0; row < count; row++, start += variables.length) {
      const bound = variables.flatMap((name, at) =>
        terms[start + at] ? [[name, toRdfJs(terms[start + at])] as const] : [],
      );
      yield Object.fromEntries(bound);
    }
  }
}

async function* quadsOf(reply: Reply): AsyncGenerator<RDF.Quad> {
  for await (const { terms } of reply.read() as AsyncIterable<TermRows>) {
    for (let at = 0; at < terms.length; at += 4) {
      yield quadToRdfJs({ subject: terms[at], predicate: terms[at + 1], object: terms[at + 2], graph: terms[at + 3] });
    }
  }
}
