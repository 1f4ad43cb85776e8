import type { ComponentChildren, VNode } from 'preact';
import { count } from '../figures.js';
import { prefixedName, usePrefixes } from '../prefixes.js';
import type { Remote } from '../requests.js';
import { termLink } from '../route.js';

interface Parent {
  readonly children?: ComponentChildren;
}

export function Card({ title, note, children }: Parent & { title: string; note?: string }): VNode {
  return (
    <section class="card" aria-label={title}>
      <h2>{title}</h2>
      {note && <p class="note">{note}</p>}
      {children}
    </section>
  );
}

export function Figure({ label, value, children }: Parent & { label: string; value: string }): VNode {
  return (
    <div class="figure">
      <dt>{label}</dt>
      <dd class="value">{value}</dd>
      {children && <dd class="note">{children}</dd>}
    </div>
  );
}

/** A picture of a number that stands beside it as text. */
export function Bar({ share }: { share: number }): VNode {
  return (
    <span class="bar" aria-hidden="true">
      {share > 0 && <span style={{ width: `${100 * Math.min(share, 1)}%` }} />}
    </span>
  );
}

export const Empty = ({ children }: Parent): VNode => <p class="empty">{children}</p>;

export const EmptyStore = (): VNode => (
  <Empty>
    This store is empty. Add data to it with <code>riq index FILE</code>.
  </Empty>
);

export function Failure({ message, retry }: { message: string; retry?: () => void }): VNode {
  return (
    <div class="failure" role="alert">
      <span>{message}</span>
      {retry && <button onClick={retry}>Try again</button>}
    </div>
  );
}

export const Waiting = ({ children = 'Loading…' }: Parent): VNode => (
  <p class="empty waiting" role="status">
    {children}
  </p>
);

export function Loaded<Value>({ from, children }: { from: Remote<Value>; children: (value: Value) => VNode }): VNode {
  const { value, error, reload } = from;
  if (error) return <Failure message={error.message} retry={[400, 404].includes(error.status) ? undefined : reload} />;
  return value === undefined ? <Waiting /> : children(value);
}

/** Lets a wide table scroll by itself in a narrow window. */
export function Table({ label, kind, children }: Parent & { label: string; kind?: string }): VNode {
  return (
    <div class="scroller">
      <table aria-label={label} class={kind}>
        {children}
      </table>
    </div>
  );
}

interface Paging {
  /** From 1. */
  readonly page: number;
  readonly size: number;
  readonly total: number;
  readonly turnTo: (page: number) => void;
}

export function Pager({ page, size, total, turnTo }: Paging): VNode | null {
  const last = Math.max(Math.ceil(total / size), 1);
  if (last === 1 && page === 1) return null;
  function turn(target: number, pager: Element): void {
    // The pager stands below its list, whose new page is read from the top.
    const list = pager.parentElement!;
    if (list.getBoundingClientRect().top < 0) list.scrollIntoView();
    turnTo(target);
  }
  // Not `disabled`, which would take the keyboard's focus away on the last page.
  const button = (label: string, target: number, isOff: boolean): VNode => (
    <button aria-disabled={isOff} onClick={({ currentTarget }) => isOff || turn(target, currentTarget.parentElement!)}>
      {label}
    </button>
  );
  const stretch = page > last ? 'None' : `${count((page - 1) * size + 1)}–${count(Math.min(page * size, total))}`;
  return (
    <div class="pager">
      <span role="status">{`${stretch} of ${count(total)}`}</span>
      {button('First', 1, page === 1)}
      {button('Previous', Math.min(page - 1, last), page === 1)}
      {button('Next', page + 1, page >= last)}
      {button('Last', last, page === last)}
    </div>
  );
}

/** An IRI in N-Triples as its namespace and its last part. Any other term is all last part. */
export function splitTerm(term: string): readonly [namespace: string, name: string] {
  if (!term.startsWith('<')) return ['', term || 'default graph'];
  const iri = term.slice(1, -1);
  const at = iri.slice(0, -1).search(/[#/:][^#/:]*$/) + 1;
  return [iri.slice(0, at), iri.slice(at)];
}

/** Beyond this, an IRI is data rather than a name, and an element for each part would slow the page. */
const MAX_BREAKABLE_LENGTH = 1000;

/** Lets a line break after an IRI's delimiters, rather than in a word. Copied text has no trace of that. */
export function Breakable({ text }: { text: string }): VNode {
  const parts = text.length > MAX_BREAKABLE_LENGTH ? [text] : text.split(/(?<=[/#.:?&=_])(?![/#.:?&=_>])/);
  return <>{parts.map((part, at) => [at > 0 && <wbr />, part])}</>;
}

export function IriText({ iri }: { iri: string }): VNode {
  const short = prefixedName(iri, usePrefixes());
  // A prefix alone would hide that the IRI is a namespace's own, as a vocabulary's graph often has.
  const isShort = short !== undefined && !short.endsWith(':');
  const [namespace, name] = isShort ? short.split(/(?<=^[^:]*:)/) : splitTerm(`<${iri}>`);
  return (
    <span class="term" title={isShort ? iri : undefined}>
      <span class="muted">
        <Breakable text={namespace} />
      </span>
      {!isShort && <wbr />}
      <Breakable text={name} />
    </span>
  );
}

/** A term in N-Triples, or nothing for the default graph. All but a literal lead to their pages in Explore. */
export function Term({ term }: { term: string }): VNode {
  const text = term.startsWith('<') ? (
    <IriText iri={term.slice(1, -1)} />
  ) : (
    <span class="term">{splitTerm(term)[1]}</span>
  );
  const href = termLink(term);
  return href ? <a href={href}>{text}</a> : text;
}
