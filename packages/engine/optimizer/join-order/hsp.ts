/**
 * HSP, the heuristic SPARQL planner (Anagnostopoulos-Tsialiamanis, 2011): it ranks triple patterns by their shape, and
 * finds stars as a maximum-weight independent set of the variable graph.
 */
import { Tag } from '../../../rdf/index.js';
import { isVariable, type TriplePattern, type Variable } from '../../../sparql/index.js';

/** What HSP makes of triple patterns by their syntax alone. */
export interface Heuristics {
  /** The patterns, by number, around each chosen variable. HSP would merge-join them; riq starts its search there. No two stars share a pattern. */
  readonly stars: readonly (readonly number[])[];
  /** Each pattern's rank: the lower, the more selective it looks. */
  readonly ranks: readonly number[];
}

/** By the positions that hold a term, as bits: `spo`, `s?o`, `?po`, `sp?`, `??o`, `s??`, `?p?` and `???`, best first. */
const SHAPES = [7, 5, 3, 6, 1, 4, 2, 0];
/** Beyond this many joined variables, the set is taken greedily. */
const MAX_SEARCHED_VARIABLES = 16;

function rankOf(triple: TriplePattern): number {
  const shape = triple.reduce((bits, node) => bits * 2 + Number(!isVariable(node)), 0);
  const hasLiteral = !isVariable(triple[2]) && triple[2].charCodeAt(0) !== Tag.iri;
  return SHAPES.indexOf(shape) * 2 + Number(!hasLiteral);
}

interface Vertex {
  readonly patterns: readonly number[];
  /** The number of joins on the variable, and a fraction that breaks ties by the patterns' ranks. */
  readonly weight: number;
}

/** Anything but a triple pattern is undefined among the parts, and ranks last. */
export function heuristicsOf(parts: readonly (TriplePattern | undefined)[]): Heuristics {
  const worst = SHAPES.length * 2;
  const ranks = parts.map((triple) => (triple ? rankOf(triple) : worst));
  const patternsOf = new Map<Variable, number[]>();
  parts.forEach((triple, number) => {
    for (const variable of new Set(triple?.filter(isVariable))) {
      const patterns = patternsOf.get(variable) ?? [];
      patternsOf.set(variable, patterns);
      patterns.push(number);
    }
  });
  const promise = (patterns: readonly number[]): number =>
    patterns.reduce((sum, number) => sum + worst - ranks[number], 0) / (worst * parts.length + 1);
  const vertices = [...patternsOf.values()]
    .filter((patterns) => patterns.length > 1)
    .map((patterns): Vertex => ({ patterns, weight: patterns.length - 1 + promise(patterns) }))
    .sort((a, b) => b.weight - a.weight);
  const chosen = vertices.length > MAX_SEARCHED_VARIABLES ? greedySet(vertices) : heaviestSet(vertices);
  return { stars: chosen.map(({ patterns }) => patterns), ranks };
}

const weightOf = (vertices: readonly Vertex[]): number => vertices.reduce((sum, { weight }) => sum + weight, 0);

/** The maximum-weight independent set of the variable graph, in which two variables of one pattern are neighbours. */
function heaviestSet([first, ...rest]: readonly Vertex[]): readonly Vertex[] {
  if (!first) return [];
  const apart = rest.filter(({ patterns }) => !patterns.some((number) => first.patterns.includes(number)));
  const withFirst = [first, ...heaviestSet(apart)];
  if (weightOf(rest) <= weightOf(withFirst)) return withFirst;
  const without = heaviestSet(rest);
  return weightOf(without) > weightOf(withFirst) ? without : withFirst;
}

function greedySet(vertices: readonly Vertex[]): readonly Vertex[] {
  const taken = new Set<number>();
  return vertices.filter(({ patterns }) => {
    if (patterns.some((number) => taken.has(number))) return false;
    for (const number of patterns) taken.add(number);
    return true;
  });
}
