import { DEFAULT_GRAPH, iri, RDF, type Quad } from '../model/term.js';
import { toNTriples, toTurtle, type Prefixes } from '../model/term-syntax.js';
import type { GraphWriter } from './graph-writer.js';

const TYPE = iri(`${RDF}type`);

/** Writes TriG, which is Turtle as long as no graph is named. Neighbours share their graph, subject and predicate. */
export function trigWriter(prefixes: Prefixes): GraphWriter {
  const header = Object.entries(prefixes)
    .map(([prefix, namespace]) => `@prefix ${prefix}: ${toNTriples(iri(namespace))} .\n`)
    .join('');
  let last: Quad | undefined;

  /** Everything between the object of the last quad and the object of this one. */
  function leadUpTo({ subject, predicate, graph }: Quad): string {
    const sameSubject = last?.graph === graph && last.subject === subject;
    if (sameSubject && last?.predicate === predicate) return ', ';

    const indent = graph === DEFAULT_GRAPH ? '' : '  ';
    const verb = predicate === TYPE ? 'a' : toTurtle(predicate, prefixes);
    if (sameSubject) return ` ;\n${indent}  ${verb} `;

    const start = `${indent}${toTurtle(subject, prefixes)} ${verb} `;
    if (last?.graph === graph) return ` .\n${start}`;

    const before = closing();
    const opening = graph === DEFAULT_GRAPH ? '' : `${toTurtle(graph, prefixes)} {\n`;
    return `${before}${before && '\n'}${opening}${start}`;
  }

  function closing(): string {
    if (!last) return header;
    return last.graph === DEFAULT_GRAPH ? ' .\n' : ' .\n}\n';
  }

  return {
    write(quads) {
      let text = '';
      for (const quad of quads) {
        text += leadUpTo(quad) + toTurtle(quad.object, prefixes);
        last = quad;
      }
      return text;
    },
    end: closing,
  };
}
