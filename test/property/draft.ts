import { isBlank, isLiteral, type Term } from '../../packages/rdf/index.js';
import { parseQuery, type Pattern, type PatternOf, type Variable } from '../../packages/sparql/index.js';
import { evaluateQuery, type Graph, type Graphs } from '../reference/index.js';
import type { Dice } from './dice.js';
import type { Syntax } from './syntax.js';
import { FAMILIES, named, PREFIXES, relativesOf, shortForm } from './terms.js';

/** Where in a query a part is written. */
export interface Place {
  /** The graph whose triples the part is modelled on. */
  readonly graph: Graph;
  /** The variables around the part, with which it should connect. */
  readonly near: readonly string[];
}

/** A pattern, with the variables that it brings into scope. */
export interface Piece {
  readonly syntax: Syntax;
  readonly variables: readonly string[];
}

export const unique = <Item>(items: Iterable<Item>): Item[] => [...new Set(items)];

/**
 * A query while it is written. Patterns drawn blindly rarely match, so each variable has a witness: the term that it
 * replaced in a triple of the data. Using a variable where its witness occurs gives joins, cycles and filters that
 * hold. Witnesses ignore scope, so variables also turn up where they are unbound or mean something else.
 */
export class Draft {
  private readonly witnesses = new Map<string, Term>();
  private labels = 0;

  constructor(
    readonly dice: Dice,
    readonly graphs: Graphs,
    /** Every triple of the store, whether or not the query can see it. */
    readonly allTriples: Graph,
    /** How many more nested patterns the query may get. */
    private fuel: number,
  ) {}

  /** In large data a constant leaves few rows and a cross product too many, so both are made rarer. */
  get large(): boolean {
    return this.allTriples.length > 1000;
  }

  get mayNest(): boolean {
    return this.fuel > 0;
  }

  nest(): void {
    this.fuel--;
  }

  witnessOf(variable: string): Term {
    return this.witnesses.get(variable)!;
  }

  freshVariable(witness: Term): string {
    const count = this.witnesses.size;
    const variable = `?${'abcdefghijklmnopqrstuvwxyz'[count] ?? `v${count}`}`;
    this.witnesses.set(variable, witness);
    return variable;
  }

  freshLabel(): string {
    return `_:b${this.labels++}`;
  }

  /** One of the given variables, or now and then any of the query. */
  someVariable(near: readonly string[]): string {
    if (near.length > 0 && this.dice.chance(0.92)) return this.dice.pick(near);
    return this.witnesses.size > 0 ? this.dice.pick([...this.witnesses.keys()]) : this.freshVariable(named('absent'));
  }

  /** A variable that already stands for the term, if there is one. */
  knownVariable(term: Term): string | undefined {
    const known = [...this.witnesses].filter(([, witness]) => witness === term);
    return known.length > 0 ? this.dice.pick(known)[0] : undefined;
  }

  /** A variable to stand for the term, other than the taken ones. */
  variableFor(term: Term, taken: readonly string[] = []): string {
    const reused = this.dice.weighted<string | undefined>(
      [78, () => this.knownVariable(term)],
      [2, () => this.someVariable([])],
      [this.large ? 2 : 17, () => undefined],
    );
    return reused === undefined || taken.includes(reused) ? this.freshVariable(term) : reused;
  }

  /** A variable or a constant in the place of the term. */
  node(term: Term, constantChance: number): string {
    const chance = constantChance / (this.knownVariable(term) ? 2 : 1) / (this.large ? 4 : 1);
    if (isBlank(term) || !this.dice.chance(chance)) return this.variableFor(term);
    return this.dice.chance(0.93) ? shortForm(term) : this.constantLike(term);
  }

  /** Whether a condition is true when each variable is its witness. */
  holds(condition: string): boolean {
    const query = parseQuery(`${PREFIXES} ASK { FILTER (${condition}) }`);
    const input: Pattern = {
      type: 'values',
      variables: [...this.witnesses.keys()] as Variable[],
      rows: [[...this.witnesses.values()]],
    };
    const filter = { ...(query.select.input as PatternOf<'filter'>), input };
    const answer = evaluateQuery({ ...query, select: { ...query.select, input: filter } }, []);
    return answer.type === 'boolean' && answer.value;
  }

  /** The term itself, one that compares with it, or any other. It need not be in the data. */
  constantLike(term: Term): string {
    const { dice } = this;
    const relatives = relativesOf(term);
    const ofItsKind = (): Term =>
      dice.repeat(6, 6, () => dice.pick(this.allTriples)[2]).find((other) => isLiteral(other) === isLiteral(term)) ??
      term;
    const chosen = dice.weighted(
      [8, () => term],
      [relatives.length > 0 ? 8 : 0, () => dice.pick(relatives)],
      [5, ofItsKind],
      [1, () => named('absent')],
      [1, () => dice.pick(dice.pick(FAMILIES))],
    );
    return shortForm(isBlank(chosen) ? named('absent') : chosen);
  }
}
