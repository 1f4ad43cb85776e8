/** The prefixes that the server knows, by which the page shortens IRIs. */
import { useEffect, useState } from 'preact/hooks';
import { requestJson } from './requests.js';

/** Of two with one namespace, the first is preferred. */
export type PrefixList = readonly (readonly [prefix: string, namespace: string])[];

let loading: Promise<PrefixList> | undefined;
let loaded: PrefixList = [];

/** Without an answer IRIs are shown in full, and the next caller asks again. */
export function knownPrefixes(): Promise<PrefixList> {
  return (loading ??= requestJson<PrefixList>('admin/api/prefixes').then(
    (prefixes) => (loaded = prefixes),
    () => ((loading = undefined), loaded),
  ));
}

/** The known prefixes, after a query's own, which hide those of the same name. */
export const prefixesInScope = (own: Readonly<Record<string, string>>, known: PrefixList): PrefixList => [
  ...Object.entries(own),
  ...known.filter(([prefix]) => !Object.hasOwn(own, prefix)),
];

export function usePrefixes(own: Readonly<Record<string, string>> = {}): PrefixList {
  const [known, setKnown] = useState(loaded);
  useEffect(() => void knownPrefixes().then(setKnown), []);
  return prefixesInScope(own, known);
}

/** The IRI as a prefixed name, by the longest namespace that it starts with, if the rest can be a local name. */
export function prefixedName(iri: string, prefixes: PrefixList): string | undefined {
  let best: PrefixList[number] | undefined;
  for (const each of prefixes) if (iri.startsWith(each[1]) && each[1].length > (best?.[1].length ?? 0)) best = each;
  const local = iri.slice(best?.[1].length);
  return best && !/[/#?]/.test(local) ? `${best[0]}:${local}` : undefined;
}

/** The IRI of a prefixed name, if its prefix is one of these. */
export function expandedName(name: string, prefixes: PrefixList): string | undefined {
  const match = prefixes.find(([prefix]) => name.startsWith(`${prefix}:`));
  return match && match[1] + name.slice(match[0].length + 1);
}
