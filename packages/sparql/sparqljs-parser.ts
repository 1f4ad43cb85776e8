import { Lexer } from './lexer.js';
import type { Prologue } from './prologue.js';
import { MAX_QUERY_PATTERNS, tooLarge } from './query-limits.js';
import type { QuerySource } from './query-source.js';
import { Grammar, type Production, type Stack } from './sparqljs-grammar.js';
import { RULES, WHOLE_TOKENS, type Rule } from './sparqljs-rules.js';
import type { QueryNode } from './syntax-tree.js';
import { unexpectedToken } from './unexpected-token.js';

/**
 * The productions, as rule and number of parts, that count towards the limit on patterns: objects and list members,
 * UNION branches, the parts of groups and idle semicolons. sparqljs passes lists of these as arguments,
 * so the limit also keeps it within the call stack.
 */
const COUNTED = new Set([
  'GraphNode 1',
  'GraphNodePath 1',
  'GroupOrUnionGraphPattern_repetition0 3',
  'GroupGraphPatternSubTail 3',
  'PropertyListPathNotEmptyTail 1',
  'SemiOptionalVerbObjectList_option0 0',
]);

/** The grammar, and what to do for each of its productions. */
interface MendedGrammar {
  readonly grammar: Grammar;
  readonly rules: readonly (Rule | undefined)[];
  readonly counted: readonly boolean[];
}

function load(): MendedGrammar {
  const grammar = new Grammar();
  return {
    grammar,
    rules: grammar.productions.map(({ rule }) => RULES[rule]),
    counted: grammar.productions.map(({ rule, length }) => COUNTED.has(`${rule} ${length}`)),
  };
}

/** Loaded on first use: the indexer's threads and a server's main thread never parse. */
let loaded: MendedGrammar | undefined;

/** Runs sparqljs on a query. Its own loop copies the stacks at every step, and cannot tell what was expected. */
export function parseSyntax(source: QuerySource, prologue: Prologue): QueryNode {
  const { grammar, rules, counted } = (loaded ??= load());
  const lexer = new Lexer(source);
  const values: unknown[] = [];
  const offsets: number[] = [];
  let token = lexer.next();
  let patterns = 0;

  function reduce(production: Production): void {
    if (counted[production.id] && ++patterns > MAX_QUERY_PATTERNS) {
      throw tooLarge(MAX_QUERY_PATTERNS, 'triple patterns and other parts of groups');
    }
    const first = values.length - production.length;
    const offset = production.length > 0 ? offsets[first] : token.start;
    const rule = rules[production.id];
    const value = rule
      ? rule(values.slice(first) as never, {
          source,
          prologue,
          offset,
          original: () => grammar.build(production, values),
        })
      : grammar.build(production, values);
    while (values.length > first) {
      values.pop();
      offsets.pop();
    }
    values.push(value);
    offsets.push(offset);
  }

  for (let stack: Stack = { state: 0, below: undefined }; ; token = lexer.next()) {
    const next = grammar.advance(stack, token.kind, reduce);
    if (!next) throw unexpectedToken(source, token, grammar.expected(stack));
    if (token.kind === 'EOF') return values.at(-1) as QueryNode;
    stack = next;
    values.push(WHOLE_TOKENS.has(token.kind) ? token : token.value);
    offsets.push(token.start);
  }
}
