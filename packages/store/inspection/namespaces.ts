/** Splits IRIs into namespaces and local names, and makes up prefixes for namespaces. */
import { textOf, type Term } from '../../rdf/index.js';

export const namespaceOf = (term: Term): string => /^.*[#/:]/s.exec(textOf(term))?.[0] ?? '';
export const localName = (term: Term): string => textOf(term).slice(namespaceOf(term).length) || textOf(term);

/** The namespace's last word that says something. */
export function prefixFor(namespace: string): string {
  const words =
    namespace
      .toLowerCase()
      .replace('rdf-schema', 'rdfs')
      .match(/[a-z][a-z\d]+/g) ?? [];
  return (
    words.findLast((word) => !/^(https?|www|org|com|net|example|ns|syntax|terms|elements|core)$/.test(word)) ?? 'ns'
  );
}

/** Gives each namespace its known prefix, or else one that is neither known nor given to another. */
export function withPrefixNames(
  namespaces: readonly string[],
  known: ReadonlyMap<string, string>,
): (readonly [prefix: string, namespace: string])[] {
  const knownPrefixes = new Map(Array.from(known, ([prefix, namespace]) => [namespace, prefix] as const).reverse());
  const taken = new Set(known.keys());
  function newPrefix(stem: string): string {
    let prefix = stem;
    for (let number = 2; taken.has(prefix); number++) prefix = `${stem}${number}`;
    taken.add(prefix);
    return prefix;
  }
  return namespaces.map((namespace) => [knownPrefixes.get(namespace) ?? newPrefix(prefixFor(namespace)), namespace]);
}
