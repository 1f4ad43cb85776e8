import { datatypeOf, isBlank, isIri, languageOf, Tag, textOf, XSD, type Term } from '../model/term.js';
import { toTurtle } from '../model/term-syntax.js';
import { escapeXml } from '../serialize/rdfxml-writer.js';
import { FLOATING } from '../xsd/numeric.js';

/** How a format spells the results of SELECT and ASK. Variable names come without their question mark. */
export interface RowSyntax {
  boolean(value: boolean): string;
  head(variables: readonly string[]): string;
  cell(variable: string, term: Term): string;
  readonly rowStart: string;
  readonly rowEnd: string;
  readonly betweenRows: string;
  readonly betweenCells: string;
  /** Whether an unbound variable has an empty cell rather than none. */
  readonly positional: boolean;
  readonly tail: string;
  /**
   * Whether a cell is just the term's text in a fixed frame, for terms that start like this (up to where their text
   * does) and hold no quote, backslash, control character or byte of `special`.
   */
  framesText(start: string): boolean;
  readonly special: string;
}

/** A term as SPARQL's JSON results have it. */
export function jsonTerm(term: Term): object {
  const tag = term.charCodeAt(0);
  return {
    type: isIri(term) ? 'uri' : isBlank(term) ? 'bnode' : 'literal',
    value: textOf(term),
    'xml:lang': tag === Tag.language ? languageOf(term) : undefined,
    datatype: tag === Tag.typed ? datatypeOf(term) : undefined,
  };
}

const json: RowSyntax = {
  boolean: (value) => `{"head":{},"boolean":${value}}\n`,
  head: (variables) => `{"head":{"vars":${JSON.stringify(variables)}},"results":{"bindings":[`,
  cell: (variable, term) => `${JSON.stringify(variable)}:${JSON.stringify(jsonTerm(term))}`,
  rowStart: '\n{',
  rowEnd: '}',
  betweenRows: ',',
  betweenCells: ',',
  positional: false,
  tail: '\n]}}\n',
  framesText: () => true,
  special: '',
};

const XML_START = '<?xml version="1.0" encoding="UTF-8"?>\n<sparql xmlns="http://www.w3.org/2005/sparql-results#">\n';

const xml: RowSyntax = {
  boolean: (value) => `${XML_START}<head/>\n<boolean>${value}</boolean>\n</sparql>\n`,
  head: (variables) =>
    `${XML_START}<head>${variables.map((name) => `<variable name="${name}"/>`).join('')}</head>\n<results>\n`,
  cell(variable, term) {
    const tag = term.charCodeAt(0);
    const element = isIri(term) ? 'uri' : isBlank(term) ? 'bnode' : 'literal';
    const language = tag === Tag.language ? ` xml:lang="${languageOf(term)}"` : '';
    const datatype = tag === Tag.typed ? ` datatype="${escapeXml(datatypeOf(term))}"` : '';
    return `<binding name="${variable}"><${element}${language}${datatype}>${escapeXml(textOf(term))}</${element}></binding>`;
  },
  rowStart: '<result>',
  rowEnd: '</result>\n',
  betweenRows: '',
  betweenCells: '',
  positional: false,
  tail: '</results>\n</sparql>\n',
  framesText: () => true,
  // 0xBF is the middle byte of U+FFFE and U+FFFF, which XML cannot hold.
  special: '&<>\xbf',
};

const quoted = (text: string): string => `"${text.replaceAll('"', '""')}"`;
const csvText = (term: Term): string => (isBlank(term) ? `_:${textOf(term)}` : textOf(term));

const csv: RowSyntax = {
  boolean: (value) => `${value}\r\n`,
  head: (variables) => `${variables.join(',')}\r\n`,
  cell: (_variable, term) => (/[",\r\n]/.test(csvText(term)) ? quoted(csvText(term)) : csvText(term)),
  rowStart: '',
  rowEnd: '\r\n',
  betweenRows: '',
  betweenCells: ',',
  positional: true,
  tail: '',
  framesText: () => true,
  special: ',',
};

/** Spreadsheets take these for the start of a formula, also in their full-width forms and after blanks. */
const FORMULA = /^(?:[\t\r\n]|[\s\0-\x1f]*[=+\-@＝＋－＠])/;
/** Where the list separator is a semicolon or a tab, Excel starts a new cell there, even inside our quotes. */
const FORMULA_AFTER_SEPARATOR = /([;\t\r\n])(?=["\s]*[=+\-@＝＋－＠])/g;

/** CSV with the byte-order mark from which Excel tells UTF-8, and an apostrophe before all that could be a formula. */
const spreadsheet: RowSyntax = {
  ...csv,
  boolean: (value) => `\uFEFF${csv.boolean(value)}`,
  head: (variables) => `\uFEFF${csv.head(variables)}`,
  cell(_variable, term) {
    const text = csvText(term);
    if (term.charCodeAt(0) === Tag.typed && FLOATING.test(text)) return text;
    return quoted((FORMULA.test(text) ? "'" : '') + text.replace(FORMULA_AFTER_SEPARATOR, "$1'"));
  },
  framesText: () => false,
};

const tsv: RowSyntax = {
  ...csv,
  boolean: (value) => `${value}\n`,
  head: (variables) => `${variables.map((name) => `?${name}`).join('\t')}\n`,
  cell: (_variable, term) => toTurtle(term, {}),
  rowEnd: '\n',
  betweenCells: '\t',
  // Numbers and booleans stand bare if their text allows it.
  framesText: (start) => !['integer', 'decimal', 'double', 'boolean'].some((name) => start === `^${XSD}${name}"`),
  special: '\x7f',
};

export const ROW_SYNTAXES = { json, xml, csv, tsv, spreadsheet } as const;
