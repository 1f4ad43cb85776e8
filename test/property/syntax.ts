/** Parts with the same role can stand in for each other. */
type Role = 'pattern' | 'expression' | 'path';

/** Query text as a tree that knows how it may be cut down. */
export type Syntax = string | { readonly parts: readonly Syntax[]; readonly role?: Role; readonly removable?: true };

/** A template of query text. An array in it is written with spaces between its items. */
export function text(strings: TemplateStringsArray, ...holes: readonly (Syntax | Syntax[])[]): Syntax {
  const filled = holes.map((hole) => (Array.isArray(hole) ? separated(hole, ' ') : hole));
  return { parts: strings.flatMap((string, index) => [string, filled[index] ?? '']) };
}

export const separated = (items: readonly Syntax[], separator: string): Syntax => ({
  parts: items.flatMap((item, index) => (index === 0 ? [item] : [separator, item])),
});

export const withRole = (role: Role, syntax: Syntax): Syntax => ({ role, parts: [syntax] });

export const removable = (syntax: Syntax): Syntax => ({ removable: true, parts: [syntax] });

const concatenate = (syntax: Syntax): string =>
  typeof syntax === 'string' ? syntax : syntax.parts.map(concatenate).join('');

export const render = (syntax: Syntax): string => concatenate(syntax).replace(/ +/g, ' ').trim();

function* descendants(syntax: Syntax, role: Role): Generator<Syntax> {
  if (typeof syntax === 'string') return;
  for (const part of syntax.parts) {
    if (typeof part !== 'string' && part.role === role) yield part;
    yield* descendants(part, role);
  }
}

/** Each tree that one cut gives, the largest cuts first. Not all of them are valid queries. */
export function* smallerSyntax(syntax: Syntax): Generator<Syntax> {
  if (typeof syntax === 'string') return;
  if (syntax.removable) yield '';
  if (syntax.role) yield* descendants(syntax, syntax.role);
  for (const [index, part] of syntax.parts.entries()) {
    for (const smaller of smallerSyntax(part)) yield { ...syntax, parts: syntax.parts.with(index, smaller) };
  }
}
