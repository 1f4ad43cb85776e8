/** Knows what riq does not read: the other syntaxes of RDF and OWL, and languages that only start as RDF does. */
import { extname } from 'node:path';
import { BlankLabels } from '../model/names.js';
import { n3Parser } from './n3-parser.js';
import { rootElementOf, type Content } from './sniff.js';
import { SourceText } from './source-text.js';
import { SyntaxFault } from './syntax-fault.js';

interface OtherSyntax {
  readonly name: string;
  readonly extensions: readonly string[];
  /** For the start of the file behind any comments, or for the start tag of an XML file's root. */
  readonly start?: RegExp;
  readonly advice: string;
}

const ROBOT = 'to Turtle with ROBOT (robot convert --input FILE --output FILE.ttl) or Protégé';
const RIOT = 'to N-Quads with Apache Jena (riot --output=nquads FILE)';

/** The patterns are for bytes read as Latin-1. */
const OTHER_SYNTAXES: readonly OtherSyntax[] = [
  { name: 'OWL/XML', extensions: ['owx'], start: /^<(?:\w+:)?Ontology\s(?![^]*\brdf:\w+\s*=)[^]*xmlns/, advice: ROBOT },
  { name: 'OWL functional syntax', extensions: ['ofn'], start: /^(?:Prefix|Ontology)\s*\(/, advice: ROBOT },
  { name: 'OWL Manchester syntax', extensions: ['omn'], start: /^(?:Prefix|Ontology):\s/, advice: ROBOT },
  { name: 'the OBO format', extensions: ['obo'], start: /^(?:format-version:|\[Term\]\s+id:)/, advice: ROBOT },
  { name: 'TriX', extensions: ['trix'], start: /^<trix(?:\s[^]*xmlns|>\s*<graph)/i, advice: RIOT },
  {
    name: 'RDF/JSON',
    extensions: ['rj'],
    start: /^(?![^]*"@context")\{\s*"[^"@]*:[^"]*"\s*:\s*\{\s*"[^"]*:[^"]*"\s*:\s*\[\s*\{\s*"(?:type|value)"/,
    advice: RIOT,
  },
  { name: 'RDF Thrift', extensions: ['trdf', 'rt'], advice: RIOT },
  { name: 'RDF Protobuf', extensions: ['rpb', 'pbrdf'], advice: RIOT },
  { name: 'the HDT format', extensions: ['hdt'], start: /^\$HDT/, advice: 'to N-Triples with hdt2rdf' },
  { name: "RDF4J's binary format", extensions: ['brf'], start: /^BRDF\0/, advice: "to N-Quads with RDF4J's console" },
  { name: 'HexTuples', extensions: ['hext'], advice: 'to N-Quads with rdflib (rdfpipe -i hext -o nquads FILE)' },
  { name: 'YAML-LD', extensions: ['yamlld'], advice: 'to JSON-LD with a YAML tool (yq -o json FILE)' },
];

const JELLY: OtherSyntax = {
  name: 'the Jelly format',
  extensions: ['jelly'],
  // Perhaps the length of a frame, and then its first row, whose options have perhaps a name and then a type of stream.
  start: /^(?:[\x80-\xff]{0,4}[\0-\x7f])?\n[^]\n[^](?:\n[^]{1,128})?\x10[\x01-\x03]/,
  advice: 'to N-Quads with jelly-cli (jelly-cli rdf from-jelly FILE)',
};

const COMMENTS = /^(?:\xef\xbb\xbf)?(?:\s|#[^\r\n]*[\r\n])*/;
const extensionOf = (name: string): string => extname(name).slice(1).toLowerCase();

/**
 * What to say of a file in a syntax that riq does not read, as the rest of a sentence that starts with its name. An
 * empty name leaves it to the bytes.
 */
export function otherSyntaxOf(name: string, head: Buffer): string | undefined {
  const bytes = head.toString('latin1');
  const text = rootElementOf(bytes.replace(/^\xef\xbb\xbf/, '')) ?? bytes.replace(COMMENTS, '');
  const found =
    (JELLY.start!.test(bytes) ? JELLY : OTHER_SYNTAXES.find(({ start }) => start?.test(text))) ??
    [JELLY, ...OTHER_SYNTAXES].find(({ extensions }) => extensions.includes(extensionOf(name)));
  return found && `is in ${found.name}, which riq cannot read: convert it ${found.advice}.`;
}

const SPARQL = 'a SPARQL query or update';
const N3 = 'Notation3 that goes beyond Turtle';
const LANGUAGES: Partial<Record<string, string>> = {
  ...{ rq: SPARQL, ru: SPARQL, sparql: SPARQL, sparul: SPARQL },
  ...{ shex: 'a ShEx schema', shc: 'SHACL in its compact syntax', shaclc: 'SHACL in its compact syntax' },
};
const SPARQL_FORM =
  /^(?:SELECT|CONSTRUCT|DESCRIBE|ASK|INSERT|DELETE|WITH|LOAD|CLEAR|DROP|CREATE|COPY|MOVE|ADD)\b(?!:)/i;
const N3_TOKEN = /^(?:[{=!]|\?\w|<=|@(?:forAll|forSome|keywords)|(?:is|has)\s)/;
/** These have RDF/XML inside them, or its namespace. */
const OTHER_ROOTS = /^<(?:\w+:)?(?:svg|sparql|stylesheet|transform|schema|xmpmeta|rss|feed|urlset|project)[\s>]/;

/** The language of a text that starts with prefixes, unless it goes on as Turtle or TriG for a statement at least. */
function languageBehindPrefixes(text: string, isWhole: boolean): string | undefined {
  const source = new SourceText();
  source.add(text);
  const parser = n3Parser('trig', { labels: new BlankLabels('_'), base: 'file:///', source, skip: () => undefined });
  let quads = 0;
  try {
    for (const piece of text.split(/(?<=[.;\n])/)) quads += parser.write(piece).length;
    if (isWhole) parser.end();
    return undefined;
  } catch (error) {
    if (!(error instanceof SyntaxFault)) throw error;
    const rest = source.lineAt(error)?.text.slice(error.column - 1) ?? '';
    if (quads === 0 && SPARQL_FORM.test(rest)) return SPARQL;
    if (N3_TOKEN.test(rest) || /(?:^|\})\s*(?:=>|<=)/.test(rest)) return N3;
    const isData = quads > 0 || error.kind !== 'other syntax error' || error.reason.startsWith('undefined prefix');
    return isData ? undefined : 'in a language that only starts as Turtle does';
  }
}

/** What a text is that seems to be RDF by its start and is not, such as "a SPARQL query or update". */
export function lookAlikeOf(name: string, start: string, content: Content, isWhole: boolean): string | undefined {
  const named = LANGUAGES[extensionOf(name)];
  if (typeof named === 'string') return named;
  if (content === 'rdfxml') return OTHER_ROOTS.test(rootElementOf(start) ?? '') ? 'XML of another kind' : undefined;
  return content === 'trig' ? languageBehindPrefixes(start, isWhole) : undefined;
}
