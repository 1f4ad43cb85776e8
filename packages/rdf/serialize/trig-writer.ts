import { Abbreviations } from '../model/abbreviations.js';
import type { KnownPrefixes } from '../model/known-prefixes.js';
import { DEFAULT_GRAPH, iri, RDF, type Quad, type Term } from '../model/term.js';
import { toNTriples, toTurtleWith, type Prefixes } from '../model/term-syntax.js';
import type { GraphWriter } from './graph-writer.js';

const TYPE = iri(`${RDF}type`);

/** So much text is held back, to declare before it the known prefixes that it uses. */
const SECTION_LENGTH = 64 * 1024;

const directives = (prefixes: readonly (readonly [string, string])[]): string =>
  prefixes.map(([prefix, namespace]) => `@prefix ${prefix}: ${toNTriples(iri(namespace))} .\n`).join('');

/** Writes TriG, which is Turtle as long as no graph is named. Neighbours share their graph, subject and predicate. */
export function trigWriter(prefixes: Prefixes, known?: KnownPrefixes): GraphWriter {
  const abbreviations = new Abbreviations(prefixes, known);
  const written = (term: Term): string => toTurtleWith(term, abbreviations);
  let header = directives(Object.entries(prefixes));
  let declaredCount = 0;
  let section = '';
  let last: Quad | undefined;

  /** Everything between the object of the last quad and the object of this one. */
  function leadUpTo({ subject, predicate, graph }: Quad): string {
    const sameSubject = last?.graph === graph && last.subject === subject;
    if (sameSubject && last?.predicate === predicate) return ', ';
    const indent = graph === DEFAULT_GRAPH ? '' : '  ';
    const verb = (): string => (predicate === TYPE ? 'a' : written(predicate));
    if (sameSubject) return ` ;\n${indent}  ${verb()} `;
    const start = (): string => `${indent}${written(subject)} ${verb()} `;
    if (last?.graph === graph) return ` .\n${start()}`;
    const before = last ? `${closing()}\n` : '';
    return `${before}${graph === DEFAULT_GRAPH ? '' : `${written(graph)} {\n`}${start()}`;
  }

  const closing = (): string => (!last ? '' : last.graph === DEFAULT_GRAPH ? ' .\n' : ' .\n}\n');

  /** A directive may stand only between statements and outside graphs. So a section that one may follow is closed. */
  function takeSection(isClosed: boolean): string {
    header += directives([...abbreviations.used].slice(declaredCount));
    const text = header + (header && section && '\n') + section + (isClosed ? closing() : '');
    [header, section, declaredCount] = ['', '', abbreviations.used.size];
    if (isClosed) last = undefined;
    return text;
  }

  return {
    write(quads) {
      for (const quad of quads) {
        section += leadUpTo(quad) + written(quad.object);
        last = quad;
      }
      return section.length < SECTION_LENGTH ? '' : takeSection(known !== undefined);
    },
    end: () => takeSection(true),
  };
}
