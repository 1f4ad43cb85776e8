import { extname } from 'node:path';
import { MEDIA_TYPES } from './formats.js';

/** An RDF syntax that riq reads. */
export type Syntax = 'nq' | 'nt' | 'trig' | 'ttl' | 'jsonld' | 'rdfxml';

const SYNTAXES: readonly { syntax: Syntax; extensions: readonly string[]; aliases: readonly string[] }[] = [
  { syntax: 'nq', extensions: ['nq', 'nquads'], aliases: ['n-quads'] },
  { syntax: 'nt', extensions: ['nt', 'ntriples'], aliases: ['n-triples'] },
  { syntax: 'trig', extensions: ['trig'], aliases: [] },
  { syntax: 'ttl', extensions: ['ttl', 'turtle'], aliases: [] },
  { syntax: 'jsonld', extensions: ['jsonld'], aliases: ['json-ld'] },
  { syntax: 'rdfxml', extensions: ['rdf', 'rdfxml', 'rdfs', 'owl', 'xml'], aliases: ['rdf/xml', 'rdf-xml'] },
];

export const SYNTAX_NAMES = SYNTAXES.map(({ syntax }) => syntax).join(', ');

export function syntaxOfFile(name: string): Syntax | undefined {
  const extension = extname(name).slice(1).toLowerCase();
  return SYNTAXES.find(({ extensions }) => extensions.includes(extension))?.syntax;
}

/** The syntax with this name, file extension or media type. */
export function syntaxNamed(name: string): Syntax | undefined {
  const key = name.toLowerCase();
  return SYNTAXES.find(
    ({ syntax, extensions, aliases }) =>
      extensions.includes(key) || aliases.includes(key) || MEDIA_TYPES[syntax] === key,
  )?.syntax;
}
