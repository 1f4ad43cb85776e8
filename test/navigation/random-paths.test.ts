import { expect, test } from 'vitest';
import type { Path } from '../../dist/index.js';
import type { Dice } from '../property/dice.js';
import { rowsOf, times, workshop } from '../store/stores.js';
import {
  compares,
  distinct,
  long,
  NODES,
  NUMBERS,
  OPERATORS,
  PREDICATES,
  PREFIX,
  randomStores,
  seededDice,
  short,
  type Quad,
} from './random-data.js';

const shop = workshop();
const SEEDS = times(4, (index) => index + 1);

/** A path's terms, with `>` or `<` before each predicate. */
type Walk = readonly string[];
/** A piece of RDFPath, and what it means by the definition. */
interface Piece {
  text: string;
  apply(walk: Walk, quads: readonly Quad[]): Walk[];
}

const bare = (term: string) => term.replace(/^[<>]/, '');
const last = (walk: Walk) => bare(walk.at(-1)!);
const hopsIn = (walk: Walk) => walk.filter((term) => term !== bare(term)).length;

function obeysCycleRule(walk: Walk) {
  const pairs = walk.slice(1).map((term, at) => `${bare(walk[at])} ${bare(term)}`);
  return new Set(pairs).size === pairs.length;
}

function randomHop(dice: Dice): Piece {
  const predicates = dice.chance(0.15) ? undefined : dice.some(PREDICATES, 1, 2);
  const inverse = dice.chance(0.25);
  return {
    text: (inverse ? '^' : '') + (predicates ? (predicates.length > 1 ? `{${predicates}}` : predicates[0]) : '*'),
    apply: (walk, quads) =>
      quads
        .filter(([s, p, o]) => (inverse ? o : s) === last(walk) && (!predicates || predicates.includes(p)))
        .map(([s, p, o]) => [...walk, (inverse ? '<' : '>') + p, inverse ? s : o])
        .filter(obeysCycleRule),
  };
}

function randomTest(dice: Dice, depth: number): { text: string; holds(term: string, quads: readonly Quad[]): boolean } {
  const [operator, value] = [dice.pick(OPERATORS), dice.pick([...NUMBERS, ...NODES])];
  const kind = dice.between(0, depth > 0 ? 5 : 3);
  if (kind === 0) return { text: `${operator} ${value}`, holds: (term) => compares(term, operator, value) };
  if (kind > 3) {
    const [a, b] = [randomTest(dice, 0), randomTest(dice, 0)];
    const holds = (term, quads) => [a, b][kind === 4 ? 'every' : 'some']((part) => part.holds(term, quads));
    return { text: `(${a.text} ${kind === 4 ? '&&' : '||'} ${b.text})`, holds };
  }
  const [left, right] = [randomSteps(dice, depth - 1, 1), randomSteps(dice, -1, 1)];
  const ends = (piece: Piece, term: string, quads) => piece.apply([term], quads).map(last);
  if (kind === 1) return { text: left.text, holds: (term, quads) => ends(left, term, quads).length > 0 };
  return {
    text: `${left.text} ${operator} ${kind === 2 ? value : right.text}`,
    holds: (term, quads) =>
      ends(left, term, quads).some((a) =>
        (kind === 2 ? [value] : ends(right, term, quads)).some((b) => compares(a, operator, b)),
      ),
  };
}

const REPEATS = { '(*)': [0, 99], '(+)': [1, 99], '(2)': [2, 2], '(0,1)': [0, 1], '(2,*)': [2, 99], '(*,2)': [0, 2] };

function randomStep(dice: Dice, depth: number): Piece {
  if (depth > 0 && dice.chance(0.15)) {
    const body = randomSteps(dice, depth - 1, 2);
    return {
      text: `?(${body.text})`,
      apply(walk, quads) {
        const extended = body.apply(walk, quads);
        return extended.length > 0 ? extended : [walk];
      },
    };
  }
  const branches = depth > 0 && dice.chance(0.2) ? dice.repeat(1, 2, () => randomSteps(dice, depth - 1, 2)) : undefined;
  const atom: Piece = branches
    ? {
        text: `(${branches.map(({ text }) => text).join(' || ')})`,
        apply: (walk, quads) => branches.flatMap((branch) => branch.apply(walk, quads)),
      }
    : randomHop(dice);
  const drops = !branches && dice.chance(0.1);
  const check = depth >= 0 && dice.chance(0.2) ? randomTest(dice, depth) : undefined;
  const repeat = dice.chance(0.35) ? dice.pick(Object.keys(REPEATS)) : '';
  const [least, most] = REPEATS[repeat] ?? [1, 1];
  return {
    text: `${drops ? '\\' : '/'}${atom.text}${check ? `[${check.text}]` : ''}${repeat}`,
    apply(walk, quads) {
      const found = new Map<string, Walk>();
      for (let round = 0, level = [walk]; round <= most && level.length > 0; round++) {
        if (round >= least) level = level.filter((each) => !found.has(`${each}`) && found.set(`${each}`, each));
        level = distinct(
          level.flatMap((each) => atom.apply(drops && each.length > 1 ? each.slice(0, -1) : each, quads)),
        );
        level = level.filter((each) => check?.holds(last(each), quads) ?? true);
      }
      return [...found.values()];
    },
  };
}

function randomSteps(dice: Dice, depth: number, most: number): Piece {
  const steps = dice.repeat(1, most, () => randomStep(dice, depth));
  return {
    text: steps.map(({ text }) => text).join(' '),
    apply: (walk, quads) => steps.reduce((walks, step) => distinct(walks.flatMap((w) => step.apply(w, quads))), [walk]),
  };
}

const walkOf = ({ start, hops }: Path): Walk => [
  short(start)!,
  ...hops.flatMap(({ predicate, direction, to }) => [
    (direction === 'forward' ? '>' : '<') + short(predicate),
    ...(to ? [short(to)!] : []),
  ]),
];
const sorted = (walks: readonly Walk[]) => walks.map((walk) => walk.join(' ')).sort();
const nodesIn = (quads: readonly Quad[]) => distinct(quads.flatMap(([s, , o]) => [s, o]));
const graphsOf = (quads: readonly Quad[]) =>
  distinct(quads.map((quad) => quad[3])).map((graph) => quads.filter((quad) => quad[3] === graph));

function expectAsserted(paths: readonly Path[], quads: readonly Quad[], withinGraph: boolean) {
  const known = new Set(quads.map(String));
  const unasserted = paths
    .flatMap(({ hops }) => hops.filter(({ to }) => to))
    .map(({ from, predicate, to, direction, graph }) =>
      direction === 'forward' ? [from, predicate, to, graph] : [to, predicate, from, graph],
    )
    .filter((terms) => !known.has(String(terms.map(short))));
  expect(unasserted).toEqual([]);
  if (withinGraph)
    expect(paths.filter(({ hops }) => hops.some(({ graph }) => !graph.equals(hops[0].graph)))).toEqual([]);
}

test.each(SEEDS)('RDFPath finds the paths of its definition, seed %i', async (seed) => {
  const dice = seededDice(seed);
  const { quads, stores } = await randomStores(dice, shop);
  let found = 0;
  for (let round = 0; round < 40; round++) {
    const steps = randomSteps(dice, 1, 2);
    const starts = dice.chance(0.3) ? undefined : dice.some(NODES, 1, 2);
    const text = `${PREFIX}${starts ? `{${starts}}` : '*'} : ${steps.text}`;
    const withinGraph = dice.chance(0.3);
    const expected = (withinGraph ? graphsOf(quads) : [quads]).flatMap((some) =>
      (starts && !withinGraph ? starts : nodesIn(some))
        .filter((node) => starts?.includes(node) ?? true)
        .flatMap((node) => steps.apply([node], some)),
    );
    found += expected.length;
    for (const store of stores) {
      const result = await store.path(text, { withinGraph, maxResults: Infinity });
      expect(sorted(result.paths.map(walkOf)), text).toEqual(sorted(expected));
      expect(result.cutOff).toBeUndefined();
      expectAsserted(result.paths, quads, withinGraph);
    }
    const shallow = await stores[1].path(text, { withinGraph, maxDepth: 2 });
    const all = new Set(sorted(expected));
    expect(
      sorted(shallow.paths.map(walkOf)).filter((walk) => !all.has(walk)),
      text,
    ).toEqual([]);
    if (!shallow.cutOff) expect(shallow.paths.length, text).toBe(expected.length);
    if (expected.some((walk) => hopsIn(walk) > 2)) expect(shallow.cutOff, text).toBe('depth');
  }
  expect(found).toBeGreaterThan(40);
});

test.each(SEEDS)('end points agree with those of SPARQL, seed %i', async (seed) => {
  const dice = seededDice(100 + seed);
  const { stores } = await randomStores(dice, shop);
  // With predicates as nodes, the cycle rule also forbids paths that SPARQL follows.
  const plain = '[!= :p && != :q && != :r]';
  const [, store] = stores;
  await store.update(`PREFIX : <${long(':')}> DELETE { GRAPH ?g { ?s ?p ?o } ?s ?p ?o } WHERE {
    { GRAPH ?g { ?s ?p ?o } } UNION { ?s ?p ?o } FILTER (?s IN (:p, :q, :r) || ?o IN (:p, :q, :r)) }`);
  const pairs = {
    '/:p(+)': ':p+',
    '/:q(*)': ':q*',
    '/^:p(+)': '^:p+',
    '/{:p,:q}(+)': '(:p|:q)+',
    '/:p(*) /:q': ':p*/:q',
  };
  for (const [steps, path] of Object.entries({ ...pairs, [`/:r${plain}(0,1)`]: ':r?', '/(/:p || /^:q)': '(:p|^:q)' })) {
    for (const start of NODES) {
      const { paths } = await store.path(`${PREFIX}${start} :${steps}`);
      const ends = distinct(paths.map((each) => last(walkOf(each))));
      const rows = await rowsOf(store, `SELECT DISTINCT ?x { ${start} ${path} ?x }`, { unionDefaultGraph: true });
      expect(ends.sort(), `${start} ${steps}`).toEqual(rows.sort());
    }
  }
});

function distance(from: string, to: string, quads: readonly Quad[], direction: string) {
  let level = [from];
  for (let hops = 0; hops < 20; hops++) {
    if (level.includes(to)) return hops;
    level = distinct(
      quads.flatMap(([s, , o]) => [
        ...(direction !== 'backward' && level.includes(s) ? [o] : []),
        ...(direction !== 'forward' && level.includes(o) ? [s] : []),
      ]),
    );
  }
  return Infinity;
}

test.each(SEEDS)('a connection is as short as any, seed %i', async (seed) => {
  const dice = seededDice(200 + seed);
  const { quads, stores } = await randomStores(dice, shop);
  for (let round = 0; round < 40; round++) {
    const [from, to] = [dice.pick(NODES), dice.pick([...NODES, ...PREDICATES])];
    const predicates = dice.chance(0.5) ? dice.some(PREDICATES, 1, 2) : undefined;
    const direction = dice.pick(['forward', 'backward', 'both'] as const);
    const [withinGraph, maxDepth] = [dice.chance(0.3), dice.pick([1, 2, Infinity, Infinity])];
    const usable = quads.filter(([, p]) => predicates?.includes(p) ?? true);
    const parts = withinGraph ? [[], ...graphsOf(usable)] : [usable];
    const shortest = Math.min(...parts.map((some) => distance(from, to, some, direction)));
    for (const store of stores) {
      const options = { predicates: predicates?.map(long), direction, withinGraph, maxDepth };
      const { path, cutOff } = await store.connect(long(from), long(to), options);
      expect(path?.hops.length ?? Infinity).toBe(shortest <= maxDepth ? shortest : Infinity);
      if (!path && shortest < Infinity) expect(cutOff).toBe('depth');
      if (!path) continue;
      expectAsserted([path], usable, withinGraph);
      const ends = [from, ...path.hops.map((hop) => short(hop.to))];
      expect([...path.hops.map((hop) => short(hop.from)), to]).toEqual(ends);
      if (direction !== 'both') expect(path.hops.filter((hop) => hop.direction !== direction)).toEqual([]);
    }
  }
});
