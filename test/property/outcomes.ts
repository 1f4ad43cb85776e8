import type { QueryOptions, Store } from '../../dist/index.js';
import { fromRdfJs, isBlank, type Term } from '../../packages/rdf/index.js';
import { groupBy, type Answer } from '../reference/index.js';
import { canonicalLines } from './blank-nodes.js';
import { shortForm } from './terms.js';

/** A result as text: its form or its variables, then a line for each row or triple. */
export interface Outcome {
  readonly head: string;
  readonly lines: readonly string[];
}

/** All the right outcomes: from each tie in turn, `taken` of its lines in any order. */
export interface Expectation {
  readonly head: string;
  readonly ties: readonly { readonly lines: readonly string[]; readonly taken: number }[];
}

const rowLine = (terms: readonly (Term | undefined)[]): string =>
  `(${terms.map((term) => (term === undefined ? 'UNDEF' : shortForm(term))).join(' ')})`;

/** The store's blank nodes keep their labels. Those that a template makes may have any. */
const tripleLines = (triples: readonly (readonly Term[])[], stored: ReadonlySet<Term>): string[] =>
  canonicalLines(triples, (term) => isBlank(term) && !stored.has(term));

export async function outcomeOf(
  store: Store,
  query: string,
  options: QueryOptions,
  stored: ReadonlySet<Term>,
): Promise<Outcome> {
  const result = await store.query(query, options);
  if (result.type === 'boolean') return { head: String(result.value), lines: [] };
  if (result.type === 'quads') {
    const triples: Term[][] = [];
    for await (const { subject, predicate, object } of result)
      triples.push([subject, predicate, object].map(fromRdfJs));
    return { head: 'triples', lines: tripleLines(triples, stored) };
  }
  const lines: string[] = [];
  for await (const row of result)
    lines.push(rowLine(result.variables.map((name) => row[name] && fromRdfJs(row[name]))));
  return { head: `(${result.variables.map((name) => `?${name}`).join(' ')})`, lines };
}

export const inAnyOrder = ({ head, lines }: Outcome): Expectation => ({ head, ties: [{ lines, taken: lines.length }] });

export function expectationOf(answer: Answer, stored: ReadonlySet<Term>): Expectation {
  switch (answer.type) {
    case 'boolean':
      return { head: String(answer.value), ties: [] };
    case 'triples':
      return inAnyOrder({ head: 'triples', lines: tripleLines(answer.triples, stored) });
    case 'rows':
      return {
        head: `(${answer.variables.join(' ')})`,
        ties: answer.ties.map(({ rows, taken }) => ({
          lines: rows.map((row) => rowLine(answer.variables.map((variable) => row.get(variable)))),
          taken,
        })),
      };
  }
}

/** The first thing that is wrong with the outcome, if any is. */
export function differenceOf(outcome: Outcome, { head, ties }: Expectation): string | undefined {
  if (outcome.head !== head) return `${outcome.head} instead of ${head}`;
  const length = ties.reduce((sum, { taken }) => sum + taken, 0);
  if (outcome.lines.length !== length) return `${outcome.lines.length} results instead of ${length}`;
  let position = 0;
  for (const { lines, taken } of ties) {
    const unused = groupBy(lines, (line) => line);
    for (const end = position + taken; position < end; position++) {
      const line = outcome.lines[position];
      if (unused.get(line)?.pop() === undefined) return `${line} cannot be result ${position + 1}`;
    }
  }
  return undefined;
}

const MAX_LINES_SHOWN = 80;

export function indented(lines: readonly string[]): string {
  const more = lines.length > MAX_LINES_SHOWN ? [`… and ${lines.length - MAX_LINES_SHOWN} more`] : [];
  return [...lines.slice(0, MAX_LINES_SHOWN), ...more].map((line) => `\n  ${line}`).join('');
}

export const showOutcome = ({ head, lines }: Outcome): string => head + indented(lines);

export function showExpectation({ head, ties }: Expectation): string {
  const lines = ties.flatMap(({ lines, taken }) =>
    lines.length > 1 && (ties.length > 1 || taken < lines.length)
      ? [`any ${taken} of:`, ...lines.map((line) => `  ${line}`)]
      : lines,
  );
  return head + indented(lines);
}
