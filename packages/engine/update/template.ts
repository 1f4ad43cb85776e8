import { DEFAULT_GRAPH, isBlank, Tag } from '../../rdf/index.js';
import { isVariable, type QuadPattern, type Variable } from '../../sparql/index.js';
import { QuadList } from '../../storage/index.js';
import { templatePartsOf, type TemplatePart } from '../forms/template-parts.js';
import type { Plan } from '../plan.js';
import { columnsOf, keepRows, type Batch, type Slot } from '../runtime/batch.js';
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
  /** Invalid triples are counted in every solution, so these parts skip none. */
  private readonly partsWithInvalid = new Set<TemplatePart<QuadPattern>>();
  private readonly parts: readonly TemplatePart<QuadPattern>[];

  constructor(
    private readonly clause: 'DELETE' | 'INSERT',
    patterns: readonly QuadPattern[],
    private readonly plan: Plan,
    private readonly attempts: Attempts,
    private readonly run: QueryRun,
  ) {
    this.parts = templatePartsOf(patterns, (variable) => this.slotOf(variable), run.account());
  }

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

  fill(batch: Batch): void {
    for (const part of this.parts) {
      const { patterns, rowsToFill } = part;
      this.countFailures(patterns, batch);
      const filled = this.partsWithInvalid.has(part) ? batch : keepRows(batch, rowsToFill(batch));
      const invalid = filled.length > 0 ? this.addQuads(patterns, filled) : 0;
      if (invalid === 0) continue;
      this.partsWithInvalid.add(part);
      this.invalid += filled === batch ? invalid : this.addQuads(patterns, batch);
    }
  }

  /** A quad with an unbound variable, or that is not valid RDF, is left out. Returns the number of the latter. */
  private addQuads(patterns: readonly QuadPattern[], batch: Batch): number {
    const { quads, run } = this;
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
    let invalid = 0;
    for (const pattern of patterns) {
      const [s, p, o, g] = pattern.map((node) => known.get(node) ?? known.set(node, newColumn(node)).get(node)!);
      const inDefaultGraph = pattern[3] === DEFAULT_GRAPH;
      for (let row = 0; row < batch.length; row++) {
        if (s[row] === 0 || p[row] === 0 || o[row] === 0 || g[row] === 0) continue;
        const isValid = isNode(s[row]) && tagOf(p[row]) === Tag.iri && (inDefaultGraph || isNode(g[row]));
        if (isValid) quads.push(s[row], p[row], o[row], g[row]);
        else invalid++;
      }
    }
    return invalid;
  }

  /** A failure counts in each solution, since each might have given another triple. */
  private countFailures(patterns: readonly QuadPattern[], batch: Batch): void {
    for (const pattern of this.attempts.size > 0 ? patterns : []) {
      const computed = pattern.flatMap((node) =>
        isVariable(node) && this.attempts.has(node) && this.columnOf(node, batch).includes(0)
          ? { node, ids: this.columnOf(node, batch), was: this.attempted(node, batch) }
          : [],
      );
      for (let row = 0; computed.length > 0 && row < batch.length; row++) {
        const cause = computed.find(({ ids, was }) => ids[row] === 0 && was(row));
        if (!cause) continue;
        this.failedVariables.add(cause.node);
        this.failed++;
      }
    }
  }

  private slotOf(variable: Variable): Slot {
    const { slots, query } = this.plan;
    return slots[query.select.variables.indexOf(variable)];
  }

  private columnOf(variable: Variable, batch: Batch): Int32Array {
    return columnsOf(batch, [this.slotOf(variable)])[0];
  }

  /** Whether an expression was evaluated into the variable, by row. */
  private attempted(variable: Variable, batch: Batch): (row: number) => boolean {
    const columns = this.attempts.get(variable)!.map((marker) => marker === ALWAYS || this.columnOf(marker, batch));
    return (row) => columns.some((column) => column === ALWAYS || column[row] !== 0);
  }
}
