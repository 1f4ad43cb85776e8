import type { VNode } from 'preact';
import { useEffect, useRef } from 'preact/hooks';
import { expandedName, knownPrefixes, type PrefixList } from '../../prefixes.js';
import { resourceLink, searchLink } from '../../route.js';

/** An IRI, a prefixed name or a blank node leads to its page, and anything else to a search. */
function linkFor(text: string, prefixes: PrefixList): string {
  if (text === '') return '#/explore';
  if (/[\s"]/.test(text)) return searchLink(text);
  const bracketed = /^<([a-z][\w+.-]*:[^<>]*)>$/i.exec(text)?.[1];
  const whole = /^([a-z][\w+.-]*:\/\/|urn:|mailto:|_:)/i.test(text) ? text : undefined;
  const resource = bracketed ?? whole ?? expandedName(text, prefixes);
  return resource ? resourceLink(resource) : searchLink(text);
}

/** It shows the words of the search, and is emptied on the way to a resource. */
export function SearchBox({ words, resource }: { words: string; resource: string | null }): VNode {
  const input = useRef<HTMLInputElement>(null);
  useEffect(() => void (input.current!.value = words), [words, resource]);
  function submit(event: SubmitEvent): void {
    event.preventDefault();
    const text = input.current!.value.trim();
    void knownPrefixes().then((prefixes) => location.assign(linkFor(text, prefixes)));
  }
  return (
    <form class="field search-box" role="search" onSubmit={submit}>
      <input
        ref={input}
        type="search"
        aria-label="Search"
        placeholder='Words, "a phrase" or an IRI'
        spellcheck={false}
      />
      <button class="primary">Search</button>
    </form>
  );
}
