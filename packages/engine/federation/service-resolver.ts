/**
 * Replaces each SERVICE of a query with VALUES of its solutions, before the query is planned. So an endpoint is called
 * once however many groups the query runs on, no segment is pinned while a reply is awaited, the solutions prune groups,
 * and a failure under SILENT can take back the batches before it. The bindings to send come from a query of their own.
 */
import { RiqError } from '../../base/index.js';
import type { Term } from '../../rdf/index.js';
import {
  certainVariables,
  existsPatternsOf,
  expressionsOf,
  hasService,
  headingOf,
  isRepeatable,
  isSendable,
  isVariable,
  mapExists,
  mapPattern,
  outside,
  possibleVariables,
  selectOf,
  subpatternsOf,
  unionOf,
  within,
  type Pattern,
  type PatternOf,
  type Select,
  type ServiceBindings,
  type Variable,
} from '../../sparql/index.js';
import type { OperatorRecord } from '../explain/operator-record.js';
import { filtersToValues } from '../optimizer/passes/filters-to-values.js';
import { pushFilters } from '../optimizer/passes/push-filters.js';
import { PAUSE, type Batch, type Rows } from '../runtime/batch.js';
import type { MemoryAccount } from '../runtime/memory-budget.js';
import type { QueryRun } from '../runtime/query-run.js';
import { filteredBy, joinedWith, matchedAgainst, TOP, valuesAround, type OuterBindings } from './binding-pushdown.js';
import { bytesOf, ServiceCall, type TermRow } from './service-call.js';

type Service = PatternOf<'service'>;
type Values = PatternOf<'values'>;
/** It yields only pauses. */
type Work<Result> = Generator<Batch, Result>;

/** Runs a query without SERVICE, and gives the columns of its variables. */
type Evaluate = (select: Select) => { readonly rows: Rows; readonly slots: readonly number[] };

const servicesIn = (pattern: Pattern): Service[] =>
  pattern.type === 'service' ? [pattern] : subpatternsOf(pattern).filter(hasService).flatMap(servicesIn);

const endpointVariablesIn = (pattern: Pattern): Variable[] =>
  servicesIn(pattern)
    .map(({ endpoint }) => endpoint)
    .filter(isVariable);

export class ServiceResolver {
  private graphVariables = 0;

  constructor(
    private readonly run: QueryRun,
    private readonly evaluate: Evaluate,
    private readonly record: OperatorRecord | undefined,
  ) {}

  *resolved(select: Select): Work<Select> {
    // This turns a filter that lists terms into VALUES, which can be sent.
    return (yield* this.resolve(filtersToValues(pushFilters(select)), TOP)) as Select;
  }

  private *resolve(pattern: Pattern, around: OuterBindings): Work<Pattern> {
    if (!hasService(pattern)) return pattern;
    if (pattern.type === 'service') return yield* this.solutionsOf(pattern, around);
    if (pattern.type === 'join') return yield* this.resolveJoin(pattern.inputs, around);
    const replaced = new Map<Pattern, Pattern>();
    if ('inputs' in pattern) {
      for (const input of pattern.inputs) replaced.set(input, yield* this.resolve(input, around));
    } else if ('input' in pattern || 'left' in pattern) {
      const first = 'left' in pattern ? pattern.left : pattern.input;
      const right = 'right' in pattern ? [pattern.right] : [];
      const tests = expressionsOf(pattern).flatMap(existsPatternsOf);
      const inside = this.inside(pattern, around);
      const left = yield* this.settled(yield* this.resolve(first, inside), [...right, ...tests], inside);
      replaced.set(first, left);
      for (const other of [...right, ...tests].filter(hasService)) {
        const matched = matchedAgainst(left, inside);
        replaced.set(
          other,
          yield* this.resolve(other, tests.includes(other) ? { ...matched, inExists: true } : matched),
        );
      }
    }
    const replacement = (child: Pattern): Pattern => replaced.get(child) ?? child;
    return mapPattern(pattern, replacement, (expression) => mapExists(expression, replacement));
  }

  /** The outer bindings of a pattern's first input. */
  private inside(pattern: Pattern, around: OuterBindings): OuterBindings {
    if (pattern.type === 'filter') return filteredBy(pattern.condition, pattern.input, around);
    if (pattern.type === 'select' || pattern.type === 'group') return { ...around, parts: [], conditions: [] };
    if (pattern.type !== 'graph') return around;
    return { ...around, graph: isVariable(pattern.name) ? `?.graph${this.graphVariables++}` : pattern.name };
  }

  /** A service gets the bindings of VALUES and of what is written before it. It waits for whatever names its endpoint. */
  private *resolveJoin(written: readonly Pattern[], outer: OuterBindings): Work<Pattern> {
    const waiting = [
      ...written.filter(({ type }) => type === 'values'),
      ...written.filter(({ type }) => type !== 'values'),
    ];
    const inputs: Pattern[] = [];
    const bound = new Set<Variable>();
    const isReady = (input: Pattern): boolean => outside(endpointVariablesIn(input), bound).length === 0;
    for (let around = outer; waiting.length > 0;) {
      const [next] = waiting.splice(Math.max(waiting.findIndex(isReady), 0), 1);
      const input = yield* this.settled(yield* this.resolve(next, around), waiting, around);
      inputs.push(input);
      around = joinedWith(input, around);
      for (const variable of possibleVariables(input)) bound.add(variable);
    }
    return { type: 'join', inputs };
  }

  /** A pattern that could give other rows the second time, as with LIMIT, is evaluated once if services need its bindings. */
  private *settled(pattern: Pattern, later: readonly Pattern[], { graph, inExists }: OuterBindings): Work<Pattern> {
    if (isRepeatable(pattern) || graph !== undefined || inExists) return pattern;
    const variables = possibleVariables(pattern);
    const wanted = unionOf(
      later.flatMap(servicesIn).map(({ bindable, endpoint }) => [...bindable, ...[endpoint].filter(isVariable)]),
    );
    if (within(wanted, variables).length === 0) return pattern;
    return yield* this.tableOf(selectOf([...variables], pattern, false), this.run.account());
  }

  private *tableOf(select: Select, memory: MemoryAccount): Work<Values> {
    const { rows: batches, slots } = this.evaluate(select);
    const rows: TermRow[] = [];
    for (const { length, columns, terms } of batches) {
      for (let at = 0; at < length; at++) {
        const row = slots.map((slot) => (columns[slot]?.[at] ? terms.term(columns[slot][at]) : undefined));
        memory.add(bytesOf(row));
        rows.push(row);
      }
      yield PAUSE;
    }
    return { type: 'values', variables: select.variables, rows };
  }

  private *solutionsOf(service: Service, around: OuterBindings): Work<Values> {
    const { run, record } = this;
    const since = performance.now();
    const named = isVariable(service.endpoint) ? service.endpoint : undefined;
    const memory = run.account();
    const query = valuesAround(around, service.bindable, named);
    const known = query && (yield* this.tableOf(query, memory));
    const variables = [...possibleVariables(service)];
    const rows: TermRow[] = [];
    for (const [endpoint, table] of byEndpoint(service, known)) {
      const bindings = table && bindingsIn(table, service);
      const solutions = yield* run.waitFor((signal) =>
        new ServiceCall(service, endpoint, run, signal).solutions(bindings),
      );
      const column = named ? variables.indexOf(named) : -1;
      for (const row of solutions) {
        if (column < 0) rows.push(row);
        else if ((row[column] ?? endpoint) === endpoint) rows.push(row.toSpliced(column, 1, endpoint));
      }
    }
    memory.release();
    record?.child(headingOf(service, record.prefixes)).note(rows.length, performance.now() - since);
    return { type: 'values', variables, rows };
  }
}

/** The endpoints to call, each with the known rows that concern it. Where no row can use a solution, there is none. */
function byEndpoint({ endpoint }: Service, known: Values | undefined): Map<Term, Values | undefined> {
  if (known?.rows.length === 0) return new Map();
  if (!isVariable(endpoint)) return new Map([[endpoint, known]]);
  if (!known || !certainVariables(known).has(endpoint)) {
    const fault = `SERVICE ${endpoint} has no endpoint: the patterns around it must bind ${endpoint} in every solution.`;
    throw new RiqError('UNSUPPORTED', fault);
  }
  const column = known.variables.indexOf(endpoint);
  const tables = new Map<Term, Values & { rows: TermRow[] }>();
  for (const row of known.rows) {
    if (!tables.has(row[column]!)) tables.set(row[column]!, { ...known, rows: [] });
    tables.get(row[column]!)!.rows.push(row);
  }
  return tables;
}

/** A variable that any row leaves unbound rules out no solution, and is not sent. */
function bindingsIn(table: Values, { bindable }: Service): ServiceBindings | undefined {
  const variables = within(bindable, certainVariables(table));
  if (variables.length === 0) return undefined;
  const columns = variables.map((variable) => table.variables.indexOf(variable));
  const rows = new Map<string, Term[]>();
  for (const row of table.rows) {
    const terms = columns.map((column) => row[column]!);
    // No solution has any other term, and its blank nodes are none of ours.
    if (terms.every(isSendable)) rows.set(JSON.stringify(terms), terms);
  }
  return { variables, rows: [...rows.values()] };
}
