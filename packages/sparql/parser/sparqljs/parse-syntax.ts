/**
 * The LALR parser driver: a shift-reduce loop over the tables of sparqljs, which also enforces the limits on size. The
 * loop of sparqljs itself copies the stacks at every step, and cannot tell which tokens were expected.
 */
import { MAX_DATA_TRIPLES, MAX_QUERY_PATTERNS, MAX_QUERY_TOKENS } from '../query-limits.js';
import type { Language, QuerySource } from '../query-source.js';
import { Grammar, type Production, type Stack } from './grammar.js';
import { Lexer } from './lexer.js';
import type { Prologue } from './prologue.js';
import { RULES, WHOLE_TOKENS, type Rule } from './query-rules.js';
import { ServiceRecorder } from './service-recorder.js';
import { unexpectedToken } from './unexpected-token.js';
import { UPDATE_RULES, UPDATE_WORDS } from './update-rules.js';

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
interface PatchedGrammar {
  readonly grammar: Grammar;
  readonly rules: readonly (Rule | undefined)[];
  readonly counted: readonly boolean[];
}

function load(language: Language): PatchedGrammar {
  const grammar = new Grammar(language);
  return {
    grammar,
    rules: grammar.productions.map(({ rule }) => (language === 'update' ? UPDATE_RULES : RULES)[rule]),
    counted: grammar.productions.map(({ rule, length }) => COUNTED.has(`${rule} ${length}`)),
  };
}

/** The grammars are loaded on first use, since the indexer's threads and a server's main thread never parse. */
const loaded: Partial<Record<Language, PatchedGrammar>> = {};

export function parseSyntax(source: QuerySource, prologue: Prologue): unknown {
  const { grammar, rules, counted } = (loaded[source.language] ??= load(source.language));
  const lexer = new Lexer(source);
  const services = new ServiceRecorder(prologue);
  const values: unknown[] = [];
  const offsets: number[] = [];
  let token = lexer.next();
  let tokens = 0;
  let patterns = 0;
  let dataTriples = 0;
  let inData = false;

  function countPart(): void {
    if (inData) {
      if (++dataTriples > MAX_DATA_TRIPLES) throw source.tooLarge(MAX_DATA_TRIPLES, 'triples of data');
    } else if (++patterns > MAX_QUERY_PATTERNS) {
      throw source.tooLarge(MAX_QUERY_PATTERNS, 'triple patterns and other parts of groups');
    }
  }

  function reduce(production: Production): void {
    if (counted[production.id]) countPart();
    else if (production.rule === 'Update1') {
      patterns = 0;
      inData = false;
    }
    const first = values.length - production.length;
    const offset = production.length > 0 ? offsets[first] : token.start;
    const rule = rules[production.id];
    const value = rule
      ? rule(values.slice(first) as never, {
          source,
          prologue,
          services,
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
    if (!inData && ++tokens > MAX_QUERY_TOKENS) {
      throw source.tooLarge(MAX_QUERY_TOKENS, 'terms, keywords and punctuation marks');
    }
    const next = grammar.advance(stack, token.kind, reduce);
    if (!next) throw unexpectedToken(source, token, grammar.expected(stack));
    if (token.kind === 'EOF') return values.at(-1);
    inData ||= token.kind === 'INSERTDATA' || token.kind === 'DELETEDATA';
    stack = next;
    services.see(token);
    values.push(WHOLE_TOKENS.has(token.kind) ? token : UPDATE_WORDS.has(token.kind) ? token.kind : token.value);
    offsets.push(token.start);
  }
}
