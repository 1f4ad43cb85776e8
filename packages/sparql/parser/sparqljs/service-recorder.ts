/**
 * Records the tokens of each outermost SERVICE group during parsing, with IRIs in full, as the text to send to the
 * endpoint.
 */
import { iri, stringLiteral } from '../../../rdf/index.js';
import type { ServiceGroup } from '../../algebra/algebra.js';
import { sparqlText } from '../service-query.js';
import type { Token } from './lexer.js';
import type { Prologue } from './prologue.js';

export class ServiceRecorder {
  private words: string[] | undefined;
  private depth = 0;
  private base: string | undefined;
  private finished: ServiceGroup | undefined;

  constructor(private readonly prologue: Prologue) {}

  /** The driver calls this for each token that it has shifted. */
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
        return sparqlText(iri(this.prologue.resolve(token)));
      case 'PNAME_NS':
      case 'PNAME_LN':
        return sparqlText(iri(this.prologue.expand(token)));
      case 'STRING_LITERAL1':
        return sparqlText(stringLiteral(token.value));
      // The text of NIL and ANON may hold comments.
      case 'NIL':
        return '()';
      case 'ANON':
        return '[]';
      default:
        return token.value;
    }
  }
}
