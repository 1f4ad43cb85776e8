/** Content sniffing: tells a document's syntax from its first bytes. */
import { BlankLabels } from '../model/names.js';
import { RDF } from '../model/term.js';
import type { Syntax } from '../syntax.js';
import { parseText } from './read-quads.js';

/** What a text seems to be. `xml` and `json` show no sign of RDF, and `blank` has only white space and comments. */
export type Content = Exclude<Syntax, 'nt' | 'ttl'> | 'html' | 'xml' | 'json' | 'blank' | 'unknown';

const XML_PROLOGUE = /^(?:\s*(?:<\?[^>]*\?>|<!--[^]*?-->))*\s*/;
const DOCTYPE = /^<!DOCTYPE\s[^[>]*(?:\[[^]*?\]\s*)?>/;
const XML_START = /^(?:<\?xml\s|<!--|<!DOCTYPE\s|<[\w.:-]+\s+[\w.:-]+\s*=\s*["'])/;
const RESOURCE = /(?:<[^>]*>|_:[^\s,;]+)/.source;
const LITERAL = /"(?:[^"\\]|\\.)*"(?:@[\w-]+|\^\^<[^>]*>)?/.source;
const STATEMENT = new RegExp(
  String.raw`^\s*${RESOURCE}\s*<[^>]*>\s*(?:${RESOURCE}|${LITERAL})\s*${RESOURCE}?\s*\.\s*(?:#.*)?$`,
  's',
);
const DIRECTIVE = /^\s*(?:@(?:prefix|base|version)\b|(?:PREFIX\s+\S*:|BASE|GRAPH)\s*<|VERSION\s*["'])/i;
const GRAPH_BLOCK = /^\s*(?:<[^>]*>|_:\S+)\s*\{/;

/** The start tag of the first element, or a bare one with the next name, if the text is XML. */
export function rootElementOf(text: string): string | undefined {
  const behindDoctype = text.replace(XML_PROLOGUE, '').replace(DOCTYPE, '').replace(XML_PROLOGUE, '');
  return /^<[\w.:-]+(?:\s[^>]*>|>\s*<\w+)/.exec(behindDoctype)?.[0];
}

function isHtml(text: string): boolean {
  const start = text.replace(XML_PROLOGUE, '');
  // Alone, `<html>` could be a relative IRI, and `<title:a>` is an absolute one.
  const hasElement =
    /^<(?:html|head|body|title|h1)[\s>]/i.test(start) && /<\/(?:html|head|body|title|h1)>/i.test(start);
  return hasElement || /^<(?:!doctype\s+html|html\s+[\w:]+\s*=)/i.test(start);
}

/** Tells what a text is from its start. TriG stands for Turtle too, and N-Quads for N-Triples, which they include. */
export function contentOf(start: string, isWhole: boolean): Content {
  const text = start.trimStart();
  if (isHtml(text)) return 'html';
  if (XML_START.test(text)) return text.includes(RDF) ? 'rdfxml' : 'xml';
  if (/^(?:\{\s*"|\[\s*\{|\[\s*\]\s*$)/.test(text)) {
    return /"@(?:context|graph|id|type)"\s*:/.test(text) ? 'jsonld' : 'json';
  }
  const lines = text.split(/[\r\n]+/).filter((line) => !/^\s*(?:#|$)/.test(line));
  if (lines.length === 0) return 'blank';
  if (DIRECTIVE.test(lines[0]) || GRAPH_BLOCK.test(lines[0])) return 'trig';
  if (!isWhole && lines.length > 1) lines.pop();
  const statements = lines.filter((line) => line.length < 4096 && STATEMENT.test(line)).length;
  if (statements === lines.length) return 'nq';
  // What is left is Turtle without prefixes, or lines of which some are bad or very long.
  const isTerse = /^\s*(?:[<[({]|_:)/.test(lines[0]);
  const reading = { labels: new BlankLabels('_'), base: 'file:///' };
  const parsed = isTerse ? parseText(text, 'trig', reading, isWhole) : undefined;
  if (Array.isArray(parsed) && parsed.length > 0) return 'trig';
  if (lines.some((line) => DIRECTIVE.test(line))) return isTerse ? 'trig' : 'unknown';
  return statements * 2 >= lines.length || /^(?:<[a-z][\w+.-]*:[^>]*>|_:\S+)\s*</i.test(lines[0]) ? 'nq' : 'unknown';
}
