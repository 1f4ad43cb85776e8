import { useEffect, useState } from 'preact/hooks';

/** Where the page is, as in `#/groups/7?page=2`. It lies in the fragment, so the server has one page to serve. */
export interface Route {
  readonly view: string;
  readonly item: string | undefined;
  readonly parameters: URLSearchParams;
}

function currentRoute(): Route {
  const [, view = '', item, search] = /^#\/([^/?]*)(?:\/([^?]+))?\/?(?:\?(.*))?$/.exec(location.hash) ?? [];
  return { view, item, parameters: new URLSearchParams(search) };
}

export function useRoute(): Route {
  const [route, setRoute] = useState(currentRoute);
  useEffect(() => {
    const follow = (): void => setRoute(currentRoute());
    addEventListener('hashchange', follow);
    return () => removeEventListener('hashchange', follow);
  }, []);
  return route;
}

/** The number of a list's page, from 1. */
export const pageIn = (parameters: URLSearchParams, name: string): number =>
  Math.max(parseInt(parameters.get(name) ?? '') || 1, 1);

/** Goes to the same place with some parameters changed. With `replace`, that adds no step to the history. */
export function changeParameters(changes: Record<string, string>, how: 'assign' | 'replace' = 'assign'): void {
  const { parameters } = currentRoute();
  for (const [name, value] of Object.entries(changes)) parameters.set(name, value);
  location[how](`${location.hash.split('?', 1)[0]}?${parameters.toString()}`);
}

export const groupLink = (id: number): string => `#/groups/${id}`;

/** The page of an IRI, of a blank node as in `_:b1`, or of the graph `default`. */
export const resourceLink = (resource: string): string => `#/explore?${new URLSearchParams({ resource }).toString()}`;

/** The page of a term in N-Triples, or of the default graph for the empty string. A literal has none. */
export function termLink(term: string): string | undefined {
  if (term.startsWith('"')) return undefined;
  return resourceLink(term.startsWith('<') ? term.slice(1, -1) : term || 'default');
}

export const searchLink = (words: string): string => `#/explore?${new URLSearchParams({ words }).toString()}`;

/** Opens the text in the editor, and does not run it. */
export const queryLink = (text: string): string => `#/query?${new URLSearchParams({ text }).toString()}`;
