import { datatypeOf, DEFAULT_GRAPH, isBlank, languageOf, Tag, textOf, type Quad, type Term } from '../model/term.js';
import type { GraphWriter } from './graph-writer.js';

const idOf = (term: Term): string => (isBlank(term) ? `_:${textOf(term)}` : textOf(term));

function valueOf(term: Term): object {
  switch (term.charCodeAt(0)) {
    case Tag.string:
      return { '@value': textOf(term) };
    case Tag.language:
      return { '@value': textOf(term), '@language': languageOf(term) };
    case Tag.typed:
      return { '@value': textOf(term), '@type': datatypeOf(term) };
    default:
      return { '@id': idOf(term) };
  }
}

/** The node object of quads that share their graph and subject. */
function nodeOf(quads: readonly Quad[]): object {
  const properties = new Map<string, object[]>();
  for (const { predicate, object } of quads) {
    const values = properties.get(idOf(predicate));
    if (values) values.push(valueOf(object));
    else properties.set(idOf(predicate), [valueOf(object)]);
  }
  const { subject, graph } = quads[0];
  const node = { '@id': idOf(subject), ...Object.fromEntries(properties) };
  return graph === DEFAULT_GRAPH ? node : { '@id': idOf(graph), '@graph': [node] };
}

/**
 * Writes expanded JSON-LD, a node object on each line. There is no context, since a prefix in one would capture any
 * IRI whose scheme has the same name.
 */
export function jsonLdWriter(): GraphWriter {
  let started = false;
  return {
    write(quads) {
      let text = '';
      for (let start = 0, end = 1; start < quads.length; start = end++) {
        const { subject, graph } = quads[start];
        while (end < quads.length && quads[end].subject === subject && quads[end].graph === graph) end++;
        text += `${started ? ',' : '['}\n${JSON.stringify(nodeOf(quads.slice(start, end)))}`;
        started = true;
      }
      return text;
    },
    end: () => (started ? '\n]\n' : '[]\n'),
  };
}
