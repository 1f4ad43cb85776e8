/**
 * The LALR(1) automaton of sparqljs: its action and goto table, patched to refuse what SPARQL 1.1 does not allow, and
 * its semantic actions.
 */
import { createRequire } from 'node:module';
import { iri } from '../../../rdf/index.js';
import type { Language } from '../query-source.js';
import type { BlankNode, TermNode } from '../syntax-tree.js';

/** A shift or reduce action, which a row holds for a terminal. For a nonterminal it holds the goto state instead. */
type Action = readonly [kind: number, target: number];
type Row = Readonly<Record<number, Action | number | undefined>>;

const SHIFT = 1;

/** The parser that Jison generated for sparqljs. Its version is pinned, because these parts are not its public API. */
interface GeneratedParser {
  readonly table: readonly Row[];
  readonly symbols_: Readonly<Record<string, number>>;
  readonly terminals_: Readonly<Record<number, string>>;
  readonly productions_: readonly (readonly [symbol: number, length: number])[];
  readonly Parser: { factory: unknown };
  performAction(this: { $: unknown }, ...args: [string, number, number, null, number, unknown[]]): void;
}

/** The parser's state stack, as a persistent linked list. Stacks share their lower parts, so keeping one is free. */
export interface Stack {
  readonly state: number;
  readonly below: Stack | undefined;
}

export interface Production {
  readonly id: number;
  readonly rule: string;
  readonly symbol: number;
  readonly length: number;
}

/**
 * The terminals that sparqljs allows after a symbol and SPARQL does not: a bare path as a whole query, and two slips in
 * its grammar.
 */
const NEVER_AFTER = {
  Prologue: ['IRIREF', 'PNAME_NS', 'PNAME_LN', 'a', '!', '^', '('],
  VALUES: ['VALUES'],
  '|': [')'],
};

/** The terminals that start the other language. An update may be empty. */
const NEVER_FIRST: Record<Language, readonly string[]> = {
  query: 'EOF LOAD CLEAR DROP CREATE ADD MOVE COPY WITH INSERT INSERTDATA DELETE DELETEDATA DELETEWHERE'.split(' '),
  update: ['SELECT', 'CONSTRUCT', 'DESCRIBE', 'ASK'],
};

/** The terminals of SPARQL-star. */
const FOREIGN = /STAR$|^(?:<<|>>|\{\||\|\}|error)$/;

/** The data factory for the terms that sparqljs makes itself: `a`, and the nodes and links of `( … )` and `[ … ]`. */
const FACTORY = {
  namedNode: (value: string): TermNode => ({ type: 'term', term: iri(value) }),
  blankNode: (label: string): BlankNode => ({ type: 'blank', label, offset: 0 }),
};

export class Grammar {
  private readonly parser = createRequire(import.meta.url)('sparqljs/lib/SparqlParser.js') as GeneratedParser;
  private readonly symbols = new Map(Object.entries(this.parser.symbols_));
  private readonly table = [...this.parser.table];
  readonly productions: readonly Production[];

  constructor(language: Language) {
    const names = new Map([...this.symbols].map(([name, symbol]) => [symbol, name]));
    // The first entry is a placeholder.
    this.productions = this.parser.productions_.map((entry, id) => {
      const [symbol, length] = id === 0 ? [0, 0] : entry;
      return { id, rule: names.get(symbol) ?? '', symbol, length };
    });
    for (const [symbol, terminals] of Object.entries(NEVER_AFTER)) this.forbid(symbol, terminals);
    this.forbid('Prologue', NEVER_FIRST[language]);
  }

  /**
   * Reduces as needed and shifts the terminal. Returns the new stack, or undefined if the terminal cannot follow.
   * `onReduce` is called for each reduction.
   */
  advance(from: Stack, terminal: string, onReduce?: (production: Production) => void): Stack | undefined {
    const symbol = this.symbolOf(terminal);
    for (let stack = from; ;) {
      const action = this.table[stack.state][symbol] as Action | undefined;
      if (!action) return undefined;
      if (action[0] === SHIFT) return { state: action[1], below: stack };
      const production = this.productions[action[1]];
      onReduce?.(production);
      for (let left = production.length; left > 0; left--) stack = stack.below as Stack;
      stack = { state: this.table[stack.state][production.symbol] as number, below: stack };
    }
  }

  /**
   * The terminals that can follow. Each is tried, since an LALR state's row merges the lookaheads of other contexts
   * too.
   */
  expected(stack: Stack): string[] {
    return Object.values(this.parser.terminals_).filter((name) => !FOREIGN.test(name) && this.advance(stack, name));
  }

  /** The node that sparqljs builds for a production whose parts are the last of `values`. */
  build({ id, length }: Production, values: unknown[]): unknown {
    const result = { $: length > 0 ? values[values.length - length] : undefined };
    // The factory is a static field, which any other user of sparqljs in this process sets too.
    this.parser.Parser.factory = FACTORY;
    this.parser.performAction.call(result, '', 0, 0, null, id, values);
    return result.$;
  }

  private symbolOf(name: string): number {
    return this.symbols.get(name) ?? 0;
  }

  private forbid(after: string, terminals: readonly string[]): void {
    const removed = Object.fromEntries(terminals.map((terminal) => [this.symbolOf(terminal), undefined]));
    const symbol = this.symbolOf(after);
    for (const row of this.parser.table) {
      const entry = row[symbol];
      const state = typeof entry === 'number' ? entry : entry?.[0] === SHIFT ? entry[1] : undefined;
      if (state !== undefined) this.table[state] = { ...this.table[state], ...removed };
    }
  }
}
