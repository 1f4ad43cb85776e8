import fc from 'fast-check';
import { RiqError } from '../../packages/base/index.js';
import type { Quad } from '../../packages/rdf/index.js';
import { parseQuery } from '../../packages/sparql/index.js';
import { evaluateQuery, TooCostly, type Answer } from '../reference/index.js';
import { generateData, quadsOf, smallerData, withTiers, writtenTerms, type Data, type Size } from './data.js';
import { Dice } from './dice.js';
import { deletedQuadsOf, lastingGraphsOf, withHistory } from './history.js';
import { indented } from './outcomes.js';
import { generateQuery, type GeneratedQuery } from './queries.js';
import { render, smallerSyntax } from './syntax.js';
import { PREFIXES, shortForm } from './terms.js';

/** Building a store costs far more than a query, so each store gets many. */
export interface Trial {
  readonly data: Data;
  readonly queries: readonly GeneratedQuery[];
}

export const SETTINGS = {
  small: { queriesPerStore: 50, nesting: 7, steps: 50_000 },
  large: { queriesPerStore: 25, nesting: 3, steps: 160_000 },
} as const;

export const queryText = ({ syntax }: GeneratedQuery): string => PREFIXES + render(syntax);

/** The reference's answer, unless it is costly to find or only one of several right ones. */
export function referenceAnswer(
  query: GeneratedQuery,
  quads: readonly Quad[],
  size: Size,
  data: Data,
): Answer | undefined {
  const options = {
    unionDefaultGraph: query.unionDefaultGraph,
    steps: SETTINGS[size].steps,
    graphs: lastingGraphsOf(data),
  };
  try {
    const answer = evaluateQuery(parseQuery(queryText(query)), quads, options);
    return answer.determinate ? answer : undefined;
  } catch (error) {
    if (error instanceof TooCostly) return undefined;
    throw new Error(`The reference cannot answer ${queryText(query)}`, { cause: error });
  }
}

export function answerSize(answer: Answer): number {
  if (answer.type === 'boolean') return Number(answer.value);
  return answer.type === 'triples' ? answer.triples.length : answer.ties.reduce((sum, { taken }) => sum + taken, 0);
}

function isValid(query: GeneratedQuery): boolean {
  try {
    parseQuery(queryText(query));
    return true;
  } catch (error) {
    if (error instanceof RiqError) return false;
    throw error;
  }
}

function* smallerTrials({ data, queries }: Trial): Generator<Trial> {
  if (queries.length > 1) {
    for (const query of queries) yield { data, queries: [query] };
    return;
  }
  const [query] = queries;
  if (query.unionDefaultGraph) yield { data, queries: [{ ...query, unionDefaultGraph: false }] };
  for (const syntax of smallerSyntax(query.syntax)) {
    const smaller = { ...query, syntax };
    if (render(syntax) !== render(query.syntax) && isValid(smaller)) yield { data, queries: [smaller] };
  }
  for (const smaller of smallerData(data)) yield { data: smaller, queries };
}

/** Queries are modelled on their data, which fast-check's combinators could generate but not shrink. */
export class Trials extends fc.Arbitrary<Trial> {
  constructor(
    private readonly size: Size,
    private readonly isUpdated = false,
    private readonly hasTiers = false,
  ) {
    super();
  }

  generate(random: fc.Random): fc.Value<Trial> {
    const dice = new Dice(random);
    const { queriesPerStore, nesting } = SETTINGS[this.size];
    const plain = generateData(dice, this.size);
    const loads = this.hasTiers ? withTiers(dice, plain) : plain;
    const data = this.isUpdated ? withHistory(dice, loads) : loads;
    const quads = quadsOf(data);
    const queries: GeneratedQuery[] = [];
    while (queries.length < queriesPerStore) {
      const drawn = generateQuery(dice, [...quads, ...deletedQuadsOf(data)], nesting);
      const query = this.hasTiers && dice.chance(0.6) ? { ...drawn, unionDefaultGraph: true } : drawn;
      const answer = referenceAnswer(query, quads, this.size, data);
      // An empty answer shows only rows that should not be there, so fewer of those are kept.
      if (answer && (answerSize(answer) > 0 || dice.chance(0.3))) queries.push(query);
    }
    return new fc.Value({ data, queries }, undefined);
  }

  canShrinkWithoutContext(value: unknown): value is Trial {
    return typeof value === 'object' && value !== null && 'data' in value && 'queries' in value;
  }

  shrink(trial: Trial): fc.Stream<fc.Value<Trial>> {
    return new fc.Stream(smallerTrials(trial)).map((smaller) => new fc.Value(smaller, undefined));
  }
}

export function showTrial({ data, queries }: Trial): string {
  const loads = data.map(({ quads, groupSize, segmentQuads, tiers, isInserted, deleted }) => {
    const shown = (some: readonly Quad[]) =>
      indented(some.map((quad) => `${writtenTerms(quad).map(shortForm).join(' ')} .`));
    const way = isInserted ? 'Inserted' : `Indexed with ${JSON.stringify({ groupSize, segmentQuads, ...tiers })}`;
    return `${way}:${shown(quads)}${deleted ? `\nWith these, which are then deleted:${shown(deleted)}` : ''}`;
  });
  const asked = queries.map(
    (query) => `Query${query.unionDefaultGraph ? ' with unionDefaultGraph' : ''}:${indented([render(query.syntax)])}`,
  );
  return [PREFIXES, ...loads, ...asked].join('\n');
}
