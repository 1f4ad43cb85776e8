/** Prefixed names for the IRIs of one result. */
import type { KnownPrefixes } from './known-prefixes.js';
import { isPlainName } from './names.js';
import { prefixedName, type Prefixes, type Shortener } from './term-syntax.js';

/** Shortens by the declared prefixes, and then by the known ones that those do not hide. */
export class Abbreviations implements Shortener {
  /** The known prefixes that have been used, with their namespaces, in the order of their first use. */
  readonly used = new Map<string, string>();

  constructor(
    private readonly declared: Prefixes,
    private readonly known: KnownPrefixes | undefined,
  ) {}

  shorten(iri: string): string | undefined {
    const name = prefixedName(iri, this.declared);
    const prefix = name === undefined ? this.known?.prefixOf(iri) : undefined;
    if (prefix === undefined || Object.hasOwn(this.declared, prefix)) return name;
    const namespace = this.known!.namespaces.get(prefix)!;
    const local = iri.slice(namespace.length);
    if (local !== '' && !isPlainName(local)) return undefined;
    this.used.set(prefix, namespace);
    return `${prefix}:${local}`;
  }
}
