import { isAbsoluteIri, isWritableIri } from '../model/iri.js';
import { iri, languageLiteral, stringLiteral, textOf, typedLiteral, type Quad, type Term } from '../model/term.js';
import { isLanguageTag } from '../model/term-rules.js';
import { codePointHex, toNTriples } from '../model/term-syntax.js';
import { NO_DIRECTIONS, shortened, SyntaxFault, type Position, type RejectCause } from './syntax-fault.js';
import { MAX_TEXT_LENGTH, tooLong, type Reading } from './text-parser.js';

/** Stands for a term that is not RDF, until the statements that hold it are skipped. */
interface BadTerm {
  readonly fault: SyntaxFault;
  /** The term as N-Triples would write it. */
  readonly text: string;
}

export type CheckedTerm = Term | BadTerm;

const written = (term: CheckedTerm): string => (typeof term === 'string' ? toNTriples(term) : term.text);

function firstUnwritable(text: string): string {
  for (const char of text) {
    if (!isWritableIri(char))
      return char === ' ' ? 'a space' : /[!-~]/.test(char) ? `'${char}'` : `U+${codePointHex(char)}`;
  }
  return '';
}

/** Makes the terms and quads of one document, by the same rules whatever its syntax. */
export class CheckedTerms {
  private quads: Quad[] = [];

  /** `position` tells where the parser is. */
  constructor(
    private readonly reading: Reading,
    private readonly position: () => Position,
  ) {}

  iri(value: string): CheckedTerm {
    const term = this.limited(iri(value));
    if (!isWritableIri(value)) {
      const reason = `the IRI <${shortened(value)}> holds ${firstUnwritable(value)}`;
      return this.bad('invalid IRI', reason, toNTriples(term));
    }
    if (isAbsoluteIri(value)) return term;
    return this.bad(
      'relative IRI',
      `the relative IRI <${shortened(value)}> has no base to resolve against`,
      `<${value}>`,
    );
  }

  string(text: string): Term {
    return this.limited(stringLiteral(text));
  }

  tagged(text: string, language: string): CheckedTerm {
    if (isLanguageTag(language)) return this.limited(languageLiteral(text, language));
    const literal = `${written(this.string(text))}@${JSON.stringify(language).slice(1, -1)}`;
    if (/--(?:ltr|rtl)$/.test(language)) return this.bad('RDF 1.2', NO_DIRECTIONS, literal);
    return this.bad(
      'invalid language tag',
      `${JSON.stringify(shortened(language))} is not a valid language tag`,
      literal,
    );
  }

  typed(text: string, datatype: CheckedTerm): CheckedTerm {
    if (typeof datatype === 'string') return this.limited(typedLiteral(text, textOf(datatype)));
    return { fault: datatype.fault, text: `${written(this.string(text))}^^${datatype.text}` };
  }

  /** A term that its parser has found to be bad. */
  bad(kind: RejectCause, reason: string, text: string): BadTerm {
    const fault = new SyntaxFault(reason, this.position(), kind, true);
    if (!this.reading.skip) throw fault;
    return { fault, text };
  }

  limited(term: Term): Term {
    this.reading.source.expandTo(term, this.position);
    if (term.length * 3 <= MAX_TEXT_LENGTH || Buffer.byteLength(term) <= MAX_TEXT_LENGTH + 1) return term;
    throw new SyntaxFault(tooLong('a term'), this.position());
  }

  add(subject: CheckedTerm, predicate: CheckedTerm, object: CheckedTerm, graph: CheckedTerm): void {
    const isGood = typeof subject === 'string' && typeof predicate === 'string' && typeof object === 'string';
    if (isGood && typeof graph === 'string') {
      this.quads.push({ subject, predicate, object, graph });
    } else {
      const terms = [subject, predicate, object, graph];
      const { fault } = terms.find((term) => typeof term !== 'string')!;
      this.reading.skip?.(fault, `${terms.map(written).join(' ').trimEnd()} .`);
    }
  }

  /** The quads that were added since the last call. */
  take(): Quad[] {
    const { quads } = this;
    this.quads = [];
    return quads;
  }
}
