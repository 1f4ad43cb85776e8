/**
 * A substring prefilter for CONTAINS, STRENDS and REGEX: it looks for a required part in a term's bytes, before
 * decoding.
 */
import { Tag, textOf } from '../../rdf/index.js';
import { regexLiterals, type Expression } from '../../sparql/index.js';
import { AUTOMATON_BYTES, SubstringAutomaton } from '../../storage/index.js';

const SEARCHES = new Set(['contains', 'strstarts', 'strends', '=', 'regex']);
/** More alternatives would each get too few bytes. */
const MAX_PARTS = 7;

/**
 * A few characters outside ASCII have a letter of ASCII in another case, such as ß, İ and the Kelvin sign. Each has one
 * of these bytes, so a search that ignores case lets every term with one through.
 */
export const FOLDING_BYTES = [0x9f, 0xc4, 0xc5, 0xc7, 0xe1, 0xe2, 0xef];

/** Texts of which a term must have one. */
interface Required {
  readonly parts: readonly string[];
  readonly ignoresCase: boolean;
}

/** The condition must read one variable. The automaton accepts every term for which it may hold. */
export function substringPrefilterOf(condition: Expression): SubstringAutomaton | undefined {
  const required = requiredByCondition(condition);
  if (!required || required.parts.length > MAX_PARTS) return undefined;
  const { ignoresCase } = required;
  // Outside ASCII, a letter's other case has other bytes.
  const parts = ignoresCase ? required.parts.map((part) => longest(part.split(/\P{ASCII}/u))) : required.parts;
  if (parts.includes('')) return undefined;
  const length = Math.floor((AUTOMATON_BYTES - 1) / parts.length);
  const cases = (byte: number): number[] =>
    ignoresCase && /[a-z]/i.test(String.fromCharCode(byte)) ? [byte, byte ^ 0x20] : [byte];
  // IRIs differ most at their ends.
  const strings = parts.map((part) => Array.from(Buffer.from(part).subarray(-length), cases));
  return new SubstringAutomaton(ignoresCase ? [...strings, [FOLDING_BYTES]] : strings);
}

function requiredByCondition(condition: Expression): Required | undefined {
  if (condition.type !== 'call') return undefined;
  if (condition.name === '||') {
    const sides = condition.args.map(requiredByCondition);
    if (!sides.every((side) => side !== undefined)) return undefined;
    return { parts: sides.flatMap(({ parts }) => parts), ignoresCase: sides.some(({ ignoresCase }) => ignoresCase) };
  }
  if (!SEARCHES.has(condition.name)) return undefined;
  const [operand, ...constants] = condition.args;
  const [text, flags = ''] = constants.map(stringIn);
  const changesCase = changesOnlyCase(operand);
  if (text === undefined || changesCase === undefined || constants.some((each) => stringIn(each) === undefined))
    return undefined;
  if (condition.name !== 'regex') return { parts: [text], ignoresCase: changesCase };
  const literals = regexLiterals(text, flags);
  return literals && { parts: literals.required, ignoresCase: changesCase || literals.ignoresCase };
}

const stringIn = (expression: Expression): string | undefined =>
  expression.type === 'term' && expression.term.charCodeAt(0) === Tag.string ? textOf(expression.term) : undefined;

const longest = (runs: readonly string[]): string =>
  runs.reduce((best, run) => (run.length > best.length ? run : best));

/** Returns false if the operand is a variable's text, true if it is that in another case, and otherwise undefined. */
function changesOnlyCase(operand: Expression): boolean | undefined {
  if (operand.type === 'variable') return false;
  if (operand.type !== 'call' || !['str', 'lcase', 'ucase'].includes(operand.name)) return undefined;
  const inner = changesOnlyCase(operand.args[0]);
  return inner === undefined ? undefined : inner || operand.name !== 'str';
}
