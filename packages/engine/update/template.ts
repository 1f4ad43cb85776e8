import { DEFAULT_GRAPH, isBlank, Tag } from '../../rdf/index.js';
import { isVariable, type QuadPattern, type Variable } from '../../sparql/index.js';
import { QuadList } from '../../storage/index.js';
import type { Plan } from '../plan.js';
import { columnsOf, type Batch } from '../runtime/batch.js';
import type { QueryRun } from '../runtime/query-run.js';
import { ALWAYS, type Attempts } from './failed-expressions.js';

const triples = (count: number): string => `${count.toLocaleString('en')} triple${count === 1 ? '' : 's'}`;

/** Fills the DELETE or the INSERT template of an update with its solutions. */
export class Template {
  readonly quads = new QuadList();
  /** The triples that were left out because an expression failed, and those expressions' variables. */
  private failed = 0;
  private readonly failedVariables = new Set<Variable>();
  /** Those that were left out because they are not RDF. */
  private invalid = 0;

  constructor(
    private readonly clause: 'DELETE' | 'INSERT',
    private readonly patterns: readonly QuadPattern[],
    private readonly plan: Plan,
    private readonly attempts: Attempts,
  ) {}

  /** A variable that is unbound because an OPTIONAL did not match is as it should be, and is not mentioned. */
  get warnings(): string[] {
    const { clause, failed, invalid } = this;
    const warnings: string[] = [];
    const variables = [...this.failedVariables].join(' or ');
    if (failed > 0) {
      warnings.push(
        `The ${clause} template left out ${triples(failed)}, since the expression for ${variables} failed.`,
      );
    }
    if (invalid > 0 && clause === 'INSERT') {
      const cause = 'a literal as the subject or the graph, or a predicate that is no IRI';
      warnings.push(`The INSERT template left out ${triples(invalid)} with ${cause}.`);
    }
    return warnings;
  }

  /** A quad with an unbound variable, or that is not valid RDF, is left out. */
  fill(batch: Batch, run: QueryRun): void {
    const { quads } = this;
    const { terms } = quads;
    const known = new Map<string, Int32Array>();
    const newColumn = (node: string): Int32Array => {
      if (isVariable(node)) return quads.adopt(batch.terms, this.columnOf(node, batch));
      const column = new Int32Array(batch.length);
      return isBlank(node)
        ? column.map(() => terms.internTerm(run.newBlankNode()))
        : column.fill(terms.internTerm(node));
    };
    const tagOf = (id: number): number => terms.pool.bytes[terms.offsets[id]];
    const isNode = (id: number): boolean => tagOf(id) === Tag.iri || tagOf(id) === Tag.blank;
    for (const pattern of this.patterns) {
      const columns = pattern.map((node) => known.get(node) ?? known.set(node, newColumn(node)).get(node)!);
      const [s, p, o, g] = columns;
      const inDefaultGraph = pattern[3] === DEFAULT_GRAPH;
      const computed = pattern.flatMap((node, place) =>
        isVariable(node) && this.attempts.has(node)
          ? { node, ids: columns[place], was: this.attempted(node, batch) }
          : [],
      );
      for (let row = 0; row < batch.length; row++) {
        if (s[row] === 0 || p[row] === 0 || o[row] === 0 || g[row] === 0) {
          const cause = computed.find(({ ids, was }) => ids[row] === 0 && was(row));
          if (cause) this.failedVariables.add(cause.node);
          if (cause) this.failed++;
        } else if (isNode(s[row]) && tagOf(p[row]) === Tag.iri && (inDefaultGraph || isNode(g[row]))) {
          quads.push(s[row], p[row], o[row], g[row]);
        } else {
          this.invalid++;
        }
      }
    }
  }

  private columnOf(variable: Variable, batch: Batch): Int32Array {
    const { slots, query } = this.plan;
    return columnsOf(batch, [slots[query.select.variables.indexOf(variable)]])[0];
  }

  /** Whether an expression was evaluated into the variable, by row. */
  private attempted(variable: Variable, batch: Batch): (row: number) => boolean {
    const columns = this.attempts.get(variable)!.map((marker) => marker === ALWAYS || this.columnOf(marker, batch));
    return (row) => columns.some((column) => column === ALWAYS || column[row] !== 0);
  }
}
