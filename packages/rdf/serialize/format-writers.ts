import { RiqError } from '../../base/index.js';
import type { GraphFormat } from '../formats.js';
import type { KnownPrefixes } from '../model/known-prefixes.js';
import { DEFAULT_GRAPH } from '../model/term.js';
import { toNTriples, type Prefixes } from '../model/term-syntax.js';
import type { GraphWriter } from './graph-writer.js';
import { jsonLdWriter } from './jsonld-writer.js';
import { rdfXmlWriter } from './rdfxml-writer.js';
import { trigWriter } from './trig-writer.js';

const nQuadsWriter: GraphWriter = {
  write(quads) {
    let text = '';
    for (const { subject, predicate, object, graph } of quads) {
      const ending = graph === DEFAULT_GRAPH ? '.' : `${toNTriples(graph)} .`;
      text += `${toNTriples(subject)} ${toNTriples(predicate)} ${toNTriples(object)} ${ending}\n`;
    }
    return text;
  },
  end: () => '',
};

function triplesOnly(name: string, writer: GraphWriter): GraphWriter {
  return {
    write(quads) {
      if (quads.some(({ graph }) => graph !== DEFAULT_GRAPH)) {
        throw new RiqError('UNSUPPORTED', `${name} cannot express named graphs: choose N-Quads, TriG or JSON-LD.`);
      }
      return writer.write(quads);
    },
    end: () => writer.end(),
  };
}

/** Turtle and TriG also use the known prefixes, and declare those that they use. */
export function graphWriter(format: GraphFormat, prefixes: Prefixes, known?: KnownPrefixes): GraphWriter {
  switch (format) {
    case 'nq':
      return nQuadsWriter;
    case 'nt':
      return triplesOnly('N-Triples', nQuadsWriter);
    case 'trig':
      return trigWriter(prefixes, known);
    case 'ttl':
      return triplesOnly('Turtle', trigWriter(prefixes, known));
    case 'jsonld':
      return jsonLdWriter();
    case 'rdfxml':
      return triplesOnly('RDF/XML', rdfXmlWriter(prefixes));
  }
}
