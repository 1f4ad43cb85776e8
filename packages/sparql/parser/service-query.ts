/** The queries that SERVICE sends. Nothing in them is copied as text: each token and each term is written anew. */
import {
  datatypeOf,
  iri,
  isIri,
  isLiteral,
  isValidIri,
  languageOf,
  stringLiteral,
  textOf,
  toNTriples,
  unicodeEscape,
  type Term,
} from '../../rdf/index.js';
import type { PatternOf, ServiceGroup, Variable } from '../algebra/algebra.js';
import type { Token } from './lexer.js';
import type { Prologue } from './prologue.js';

/** Whether a query can name the term. A reply that has any other, but a blank node, is refused. */
export function isSendable(term: Term): boolean {
  if (!isLiteral(term)) return isIri(term) && isValidIri(textOf(term));
  return isValidIri(datatypeOf(term)) && /^(?:[a-z]+(?:-[a-z\d]+)*)?$/.test(languageOf(term));
}

/** Some endpoints decode `\u` escapes before they parse, so a `u` behind a backslash of the text is escaped too. */
const written = (term: Term): string =>
  toNTriples(term).replace(/\\\\(u?)/gi, (pair, letter: string) => (letter ? `\\\\${unicodeEscape(letter)}` : pair));

/** Writes down the group of each outermost SERVICE as the parser goes through it. */
export class ServiceRecorder {
  private words: string[] | undefined;
  private depth = 0;
  private base: string | undefined;
  private finished: ServiceGroup | undefined;

  constructor(private readonly prologue: Prologue) {}

  /** For each token that the grammar has accepted. */
  see(token: Token): void {
    const { kind, value } = token;
    if (kind === 'SERVICE') this.words ??= [];
    if (!this.words) return;
    if (kind === '{') this.depth++;
    if (this.depth === 0) return;
    // A literal stays in one piece with its tag or datatype.
    const isAttached = this.words.length === 0 || kind === 'LANGTAG' || kind === '^^' || this.words.at(-1) === '^^';
    this.words.push((isAttached ? '' : ' ') + this.wordOf(token));
    if (kind === 'FUNC_ARITY1' && /^[iu]ri$/i.test(value)) this.base = this.prologue.base;
    if (kind !== '}' || --this.depth > 0) return;
    this.finished = { text: this.words.join(''), base: this.base };
    this.words = this.base = undefined;
  }

  /** The group that has just ended. That of a SERVICE inside another is never sent, and is empty. */
  take(): ServiceGroup {
    return this.words ? { text: '{}' } : this.finished!;
  }

  private wordOf(token: Token): string {
    switch (token.kind) {
      case 'IRIREF':
        return written(iri(this.prologue.resolve(token)));
      case 'PNAME_NS':
      case 'PNAME_LN':
        return written(iri(this.prologue.expand(token)));
      case 'STRING_LITERAL1':
        return written(stringLiteral(token.value));
      // These may hold comments.
      case 'NIL':
        return '()';
      case 'ANON':
        return '[]';
      default:
        return token.value;
    }
  }
}

/** Rows of sendable terms for some of a service's `bindable` variables. */
export interface ServiceBindings {
  readonly variables: readonly Variable[];
  readonly rows: readonly (readonly Term[])[];
}

/** Asks for the service's solutions, or for those that agree with one of the rows. */
export function serviceQuery({ group, variables }: PatternOf<'service'>, bindings?: ServiceBindings): string {
  const head = `${group.base ? `BASE ${written(iri(group.base))} ` : ''}SELECT ${variables.join(' ') || '*'} WHERE`;
  if (!bindings) return `${head} ${group.text}`;
  const rows = bindings.rows.map((row) => `(${row.map(written).join(' ')})`);
  // The group keeps its braces, or its filters and its OPTIONAL would see the bindings.
  return `${head} { VALUES (${bindings.variables.join(' ')}) { ${rows.join(' ')} } ${group.text} }`;
}
