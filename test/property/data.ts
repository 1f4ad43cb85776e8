import { blank, DEFAULT_GRAPH, isBlank, type Quad, type Term } from '../../packages/rdf/index.js';
import { distinctBy, type Triple } from '../reference/index.js';
import type { Dice } from './dice.js';
import { FAMILIES, integer, named, NAN } from './terms.js';

/** One call of `index`, or one insertion. */
export interface Load {
  readonly quads: readonly Quad[];
  readonly groupSize: number;
  /** Splits larger graphs over several segments, as only very large ones usually are. */
  readonly segmentQuads?: number;
  /** Gives the store global indexes, in pages of a few rows. */
  readonly tiers?: { readonly indexedQuads: number; readonly pageRows: number; readonly sortedQuads: number };
  /** Whether an update brings the quads, after all files are indexed. */
  readonly isInserted?: boolean;
  /** Further quads that come with them, and that an update then deletes. */
  readonly deleted?: readonly Quad[];
}

/** How a store is built. */
export type Data = readonly Load[];

export type Size = 'small' | 'large';

export const termsOf = (quad: Quad): Term[] => [quad.subject, quad.predicate, quad.object, quad.graph];

export const writtenTerms = (quad: Quad): Term[] => termsOf(quad).filter((term) => term !== DEFAULT_GRAPH);

/** The quads that the store should hold. A label means another node in each file. */
export function quadsOf(data: Data): Quad[] {
  const all = data.flatMap(({ quads }, file) =>
    quads.map((quad) => {
      const [subject, predicate, object, graph] = termsOf(quad).map((term) => (isBlank(term) ? term + file : term));
      return { subject, predicate, object, graph };
    }),
  );
  return distinctBy(all, (quad) => JSON.stringify(quad));
}

const LINKS = ['p', 'q', 'r'].map(named);
const ATTRIBUTES = ['v', 'w'].map(named);
const BLANK_NODES = ['x', 'y', 'z'].map(blank);

interface Shape {
  readonly nodes: readonly Term[];
  readonly graphs: number;
  readonly quadsPerGraph: number;
  readonly defaultQuads: number;
  readonly commonLiterals: readonly Term[];
}

function shapeOf(dice: Dice, size: Size): Shape {
  if (size === 'small') {
    const nodes = dice.repeat(2, 8, (index) => named('abcdefgh'[index]));
    const quadsPerGraph = dice.pick([3, 3, 6, 6, 6, 10, 10, 24]);
    return { nodes, graphs: dice.between(1, 6), quadsPerGraph, defaultQuads: quadsPerGraph, commonLiterals: [] };
  }
  const graphs = dice.pick([1, 2, 4, 12, 60, 2500]);
  return {
    nodes: dice.repeat(1000, 3000, (index) => named(`n${index}`)),
    graphs,
    quadsPerGraph: Math.ceil(dice.between(4000, 6000) / graphs),
    defaultQuads: 3500,
    commonLiterals: dice.repeat(300, 3000, integer),
  };
}

function generateQuads(dice: Dice, size: Size): Quad[] {
  const shape = shapeOf(dice, size);
  const blankNodes = dice.some(BLANK_NODES, 0, 3);
  const graphs = Array.from({ length: shape.graphs }, (_, index) => named(`g${index + 1}`));
  if (blankNodes.length > 0 && dice.chance(0.25)) graphs.push(blankNodes[0]);
  const literals = [
    ...shape.commonLiterals,
    ...dice.some(FAMILIES, 1, 2).flatMap((family) => dice.some(family, 4, 9)),
    ...dice.some([...FAMILIES[0], ...FAMILIES[1]], 0, 3),
    ...dice.some(FAMILIES.flat(), 0, 2),
    ...(dice.chance(0.3) ? [NAN] : []),
  ];
  const nodes = [...shape.nodes, ...blankNodes];

  // With few predicates, a single pattern on large data has more matches than a batch holds.
  const vocabulary = size === 'small' ? [...LINKS, ...ATTRIBUTES] : [LINKS[0], LINKS[1], ATTRIBUTES[0]];

  const triples: Triple[] = [];
  const newTriple = (graph: Term, predicates: readonly Term[]): Triple => {
    const node = (): Term =>
      dice.weighted(
        [size === 'small' ? 44 : 500, () => dice.pick(nodes)],
        [2, () => (graph === DEFAULT_GRAPH ? graphs[0] : graph)],
        [3, () => dice.pick(graphs)],
        [1, () => dice.pick(predicates)],
      );
    const predicate = dice.chance(0.02) ? dice.pick(shape.nodes) : dice.pick(predicates);
    const hasLiteral = dice.chance(ATTRIBUTES.includes(predicate) ? 0.93 : 0.04);
    const triple: Triple = [node(), predicate, hasLiteral ? dice.pick(literals) : node()];
    triples.push(triple);
    return triple;
  };

  return [...graphs, ...(dice.chance(0.9) ? [DEFAULT_GRAPH] : [])].flatMap((graph) => {
    // Graphs differ in their predicates, so that the filters have groups to rule out.
    const predicates = dice.some(vocabulary, 1, 4);
    const length = graph === DEFAULT_GRAPH ? shape.defaultQuads : shape.quadsPerGraph;
    const sharing = dice.pick([0, 0.2, 0.5]);
    return dice.repeat(Math.ceil(length / 2), Math.ceil(length * 1.5), () => {
      const [subject, predicate, object] =
        triples.length > 0 && dice.chance(sharing) ? dice.pick(triples) : newTriple(graph, predicates);
      return { subject, predicate, object, graph };
    });
  });
}

export function generateData(dice: Dice, size: Size): Data {
  const quads = generateQuads(dice, size);
  const files: Quad[][] = dice.chance(0.6) ? [[]] : dice.repeat(2, 3, () => []);
  // A graph has a home file. Some are torn, so that they span segments, and some of their quads come twice.
  const homes = new Map(quads.map(({ graph }) => [graph, { file: dice.pick(files), torn: dice.chance(0.6) }] as const));
  for (const quad of quads) {
    const { file, torn } = homes.get(quad.graph)!;
    (torn ? dice.pick(files) : file).push(quad);
    if (torn && !termsOf(quad).some(isBlank) && dice.chance(0.2)) dice.pick(files).push(quad);
  }
  return files
    .filter((file) => file.length > 0)
    .map((file) => {
      // A thousand groups would take too long to build.
      const least = homes.size > 20 ? Math.ceil(file.length / 20) : 1;
      const groupSize = dice.pick([least, least, dice.between(least, file.length), 131_072]);
      const segmentQuads = dice.chance(0.3) ? Math.max(3, Math.ceil(file.length / dice.between(3, 12))) : undefined;
      return { groupSize, segmentQuads, quads: dice.chance(0.5) ? file : dice.some(file, file.length, file.length) };
    });
}

/** The same data with global indexes. Its later files become tiers, or stay pending. */
export function withTiers(dice: Dice, data: Data): Data {
  const count = data[0].quads.length;
  const part = (...divisors: number[]) => Math.ceil(count / dice.pick(divisors));
  const tiers = { indexedQuads: part(2, 4, 100), pageRows: part(1, 8, 40) + 1, sortedQuads: part(1, 5) };
  return data.flatMap((load) => {
    // Each further file is smaller, so that the first tier is not always built anew. Blank nodes must stay in one file.
    const isMoved = (quad: Quad) => !termsOf(quad).some(isBlank) && dice.chance(0.25);
    const [first, second, third]: Quad[][] = [[], [], []];
    for (const quad of load.quads) (isMoved(quad) ? dice.pick([second, second, third]) : first).push(quad);
    return [first, second, third].filter(({ length }) => length > 0).map((quads) => ({ ...load, quads, tiers }));
  });
}

/** Data with fewer files or quads, the largest cuts first. */
export function* smallerData(data: Data): Generator<Data> {
  if (data.length > 1) {
    yield [{ ...data[0], quads: data.flatMap(({ quads }) => quads) }];
    for (const index of data.keys()) yield data.toSpliced(index, 1);
  }
  for (const [index, load] of data.entries()) {
    const { quads } = load;
    // Every try builds a store, so a long file loses only long runs of quads.
    const shortest = Math.max(1, quads.length / (quads.length > 100 ? 8 : 100));
    for (let length = quads.length >> 1; length >= shortest; length >>= 1) {
      for (let start = 0; start < quads.length; start += length) {
        yield data.with(index, { ...load, quads: quads.toSpliced(start, length) });
      }
    }
  }
}
