/** The prologue: BASE and PREFIX as declared so far, by which relative IRIs and prefixed names are resolved. */
import { checkIriOption, isAbsoluteIri, resolveIri, KnownPrefixes } from '../../../rdf/index.js';
import type { ParseOptions } from '../query-source.js';
import { MAX_QUERY_LENGTH } from '../query-limits.js';
import { excerpt, type QuerySource } from '../query-source.js';
import type { Token } from './lexer.js';

export class Prologue {
  readonly prefixes = new Map<string, string>();
  /** The known prefixes that were used without a declaration. They are among `prefixes` from then on. */
  readonly predeclared: string[] = [];
  base: string | undefined;
  private readonly known: KnownPrefixes;
  private spelledOut = 0;

  constructor(
    private readonly source: QuerySource,
    { base, prefixes = KnownPrefixes.with() }: ParseOptions,
  ) {
    checkIriOption('base', base);
    this.base = base;
    this.known = prefixes;
  }

  resolve({ value, start }: Token): string {
    if (isAbsoluteIri(value)) return value;
    if (this.base === undefined) {
      throw this.source.syntaxError(start, `the relative IRI <${excerpt(value)}> needs a BASE to resolve against`);
    }
    this.count(this.base);
    return resolveIri(value, this.base);
  }

  expand({ value, start }: Token): string {
    const colon = value.indexOf(':');
    const prefix = value.slice(0, colon);
    const namespace = this.prefixes.get(prefix) ?? this.known.namespaces.get(prefix);
    if (namespace === undefined) {
      throw this.source.syntaxError(start, `the prefix "${excerpt(prefix)}:" is not declared`);
    }
    if (!this.prefixes.has(prefix)) {
      this.prefixes.set(prefix, namespace);
      this.predeclared.push(prefix);
    }
    this.count(namespace);
    return namespace + value.slice(colon + 1);
  }

  /** Limits the expanded length, since a long namespace that is used often makes a short text large. */
  private count(namespace: string): void {
    this.spelledOut += namespace.length;
    if (this.spelledOut > MAX_QUERY_LENGTH)
      throw this.source.tooLarge(MAX_QUERY_LENGTH, 'characters with its IRIs spelled out');
  }
}
