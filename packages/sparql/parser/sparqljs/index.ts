/**
 * SPARQL text to a syntax tree. This folder is the only code that knows the insides of `sparqljs`.
 *
 * riq takes the LALR(1) tables and most semantic actions that Jison generated for sparqljs, and runs them with its own lexer
 * and driver. The public parser offers no hook for what riq needs: it changes lexical forms, resolves IRIs wrongly, keeps
 * state between queries, takes quadratic time or overflows the stack on large input, and cannot tell which tokens it expected.
 *
 * So the version is pinned. Before raising it, check these against the new grammar, then run test/sparql and test/w3c. An
 * unknown name raises no error: its entry just stops applying.
 *
 * - grammar.ts: the path and fields of the generated parser, the encoding of its table, the arguments of `performAction`,
 *   and the symbols in NEVER_AFTER, NEVER_FIRST and FOREIGN.
 * - parse-syntax.ts: the productions in COUNTED, by name and length, and `Update1`.
 * - query-rules.ts, update-rules.ts: each rule's name, and the order of its parts on the value stack.
 * - The names of terminals, which all files here use, above all lexer.ts and unexpected-token.ts.
 * - ../syntax-tree.ts: the nodes and operator names from the actions that riq keeps, which the compiler cannot check.
 */
import type { ParseOptions, QuerySource } from '../query-source.js';
import type { QueryNode, UpdateNode } from '../syntax-tree.js';
import { parseSyntax } from './parse-syntax.js';
import { Prologue } from './prologue.js';

export interface QuerySyntax {
  readonly tree: QueryNode;
  /** The base IRI after the query's own BASE declarations. */
  readonly base: string | undefined;
  readonly prefixes: Record<string, string>;
  readonly predeclared: readonly string[];
}

export function parseQuerySyntax(source: QuerySource, options: ParseOptions): QuerySyntax {
  const prologue = new Prologue(source, options);
  const tree = parseSyntax(source, prologue) as QueryNode;
  return {
    tree,
    base: prologue.base,
    prefixes: Object.fromEntries(prologue.prefixes),
    predeclared: prologue.predeclared,
  };
}

export function parseUpdateSyntax(source: QuerySource, options: ParseOptions): UpdateNode[] {
  return (parseSyntax(source, new Prologue(source, options)) ?? []) as UpdateNode[];
}
