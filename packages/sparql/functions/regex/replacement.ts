/** The replacement strings of REPLACE: those of XPath, and Java's where XPath would refuse one. */
import type { Translation } from './pattern-reader.js';

/** Literal text, and the numbers that JavaScript gives to the groups that are to be inserted. */
export type Replacement = readonly (string | number)[];

/**
 * Returns undefined for a `$` that names no group, and for a `\` at the end. So it does for one before a letter or a
 * digit, which Java drops: `\1` and `\n` are meant as something else.
 */
export function parseReplacement(
  text: string,
  { groups, names }: Pick<Translation, 'groups' | 'names'>,
): Replacement | undefined {
  const parts: (string | number)[] = [];
  for (const [token] of text.matchAll(/\\.?|\$(?:\{\w+\}|\d*)|[^\\$]+/gsu)) {
    if (/^\\[a-zA-Z\d]?$/.test(token) || token === '$') return undefined;
    if (token.startsWith('${')) {
      const group = names?.get(token.slice(2, -1));
      if (group === undefined) return undefined;
      parts.push(groups[group]);
    } else if (token.startsWith('$')) {
      // Digits that would make the number exceed both 9 and the count of groups are text.
      let end = 2;
      let group = Number(token[1]);
      while (end < token.length && group * 10 + Number(token[end]) <= Math.max(groups.length - 1, 9)) {
        group = group * 10 + Number(token[end++]);
      }
      parts.push(groups.at(group) ?? '', token.slice(end));
    } else {
      parts.push(token.startsWith('\\') ? token.slice(1) : token);
    }
  }
  return parts;
}
