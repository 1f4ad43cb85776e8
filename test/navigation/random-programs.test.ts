import { expect, test } from 'vitest';
import type { Dice } from '../property/dice.js';
import { times, workshop } from '../store/stores.js';
import {
  compares,
  distinct,
  NODES,
  NUMBERS,
  OPERATORS,
  PREDICATES,
  PREFIX,
  randomStores,
  seededDice,
  short,
} from './random-data.js';

const shop = workshop();
const SEEDS = times(4, (index) => index + 1);
const POSITIONS = ['s1', 'p1', 'o1', 's2', 'p2', 'o2'];
const LEVELS = { '': [0, 60], '(+)': [1, 60], '(1,2)': [1, 2], '(2,*)': [2, 60], '(*,1)': [0, 1], '(3)': [3, 3] };

type Triples = readonly (readonly string[])[];

const valueIn = (pair: readonly string[], operand: string) => pair[POSITIONS.indexOf(operand)] ?? operand;
const lines = (triples: Triples) => triples.map((triple) => triple.join(' ')).sort();

function joined(left: Triples, right: Triples, output: string[], holds: (pair: string[]) => boolean) {
  const pairs = left.flatMap((a) => right.map((b) => [...a, ...b])).filter(holds);
  return distinct(pairs.map((pair) => output.map((operand) => valueIn(pair, operand))));
}

/** Every level in full, as the definition has it. */
function closed(base: Triples, side: string, [least, most]: number[], output: string[], holds: (pair) => boolean) {
  let all: Triples = [];
  const seen = new Set<string>();
  for (let level = base, number = 0; number <= most; number++) {
    if (number >= least && seen.size === seen.add(`${lines(level)}`).size) break;
    if (number >= least) all = distinct([...all, ...level]);
    level = side === 'right' ? joined(level, base, output, holds) : joined(base, level, output, holds);
  }
  return all;
}

function randomCondition(dice: Dice, positions: string[]) {
  const comparison = () => {
    const other = dice.pick(dice.chance(0.5) ? positions : [...NODES, ...PREDICATES, ...NUMBERS]);
    const parts = [dice.pick(positions), dice.pick(OPERATORS), other];
    return {
      text: parts.join(' '),
      holds: (pair) => compares(valueIn(pair, parts[0]), parts[1], valueIn(pair, other)),
    };
  };
  const branches = dice.repeat(1, 2, () => dice.repeat(1, 2, comparison));
  return {
    text: branches.map((all) => all.map(({ text }) => text).join(' AND ')).join(' OR '),
    holds: (pair) => branches.some((all) => all.every(({ holds }) => holds(pair))),
  };
}

function randomDefinition(dice: Dice, known: Map<string, Triples>): [string, Triples] {
  const [a, b] = times(2, () => dice.pick([...known.keys()]));
  const [left, right] = [known.get(a)!, known.get(b)!];
  const kind = dice.pick(['select', 'join', 'closure', 'closure', 'UNION', 'MINUS', 'INTERSECT']);
  const isRight = (triple) => right.some((other) => `${other}` === `${triple}`);
  if (kind === 'UNION') return [`${a} UNION ${b}`, distinct([...left, ...right])];
  if (kind === 'MINUS' || kind === 'INTERSECT') {
    return [`${a} ${kind} ${b}`, left.filter((triple) => isRight(triple) === (kind === 'INTERSECT'))];
  }
  const positions = POSITIONS.slice(0, kind === 'select' ? 3 : 6);
  const output = times(3, () => (dice.chance(0.1) ? ':k' : dice.pick(positions)));
  const filter = dice.chance(0.6) ? randomCondition(dice, positions) : undefined;
  const on = kind === 'select' ? [] : dice.repeat(1, 2, () => [0, 3].map((at) => POSITIONS[at + dice.between(0, 2)]));
  const holds = (pair) => on.every(([x, y]) => valueIn(pair, x) === valueIn(pair, y)) && (filter?.holds(pair) ?? true);
  const head = `SELECT ${output} FROM ${a}`;
  const tail = `${on.length > 0 ? `ON ${on.map((pair) => pair.join(' = '))}` : ''} ${filter ? `FILTER ${filter.text}` : ''}`;
  if (kind === 'select') return [`${head} ${tail}`, joined(left, [[]], output, holds)];
  if (kind === 'join') return [`${head} JOIN ${b} ${tail}`, joined(left, right, output, holds)];
  const [side, levels] = [dice.pick(['left', 'right']), dice.pick(Object.keys(LEVELS))];
  return [`${head} ${tail} USING ${side}${levels}`, closed(left, side, LEVELS[levels], output, holds)];
}

const shown = ({ triples }) =>
  lines(triples.map(({ subject, predicate, object }) => [subject, predicate, object].map(short)));
const OPTIONS = { unionDefaultGraph: true };

test.each(SEEDS)('TriAL-QL derives the triples of its definition, seed %i', async (seed) => {
  const dice = seededDice(seed);
  const { quads, stores } = await randomStores(dice, shop);
  const triplesIn = (graph: string) =>
    distinct(quads.filter((quad) => graph === 'DEFAULT' || quad[3] === graph).map((quad) => quad.slice(0, 3)));
  let found = 0;
  for (let round = 0; round < 20; round++) {
    const known = new Map<string, Triples>([':g', ':h', 'DEFAULT'].map((graph) => [graph, triplesIn(graph)]));
    let text = PREFIX;
    for (const name of ['x', 'y', 'x']) {
      const [definition, triples] = randomDefinition(dice, known);
      known.set(name, triples);
      text += `${name} = ${definition};\n`;
      found += triples.length;
      for (const store of stores) expect(shown(await store.trial(text, OPTIONS)), text).toEqual(lines(triples));
      if (triples.length > 40) break;
    }
  }
  expect(found).toBeGreaterThan(50);
});

test.each(SEEDS)('the short cut gives the triples of the closure, with witnesses as short, seed %i', async (seed) => {
  const dice = seededDice(300 + seed);
  const { quads, stores } = await randomStores(dice, shop);
  const edges = new Set(quads.map(([s, , o]) => `${s} ${o}`));
  for (let round = 0; round < 12; round++) {
    const closure = `${PREFIX}e = SELECT s, p, o WITH o FROM DEFAULT;
      c = SELECT s1, ${dice.pick(['p1', 'p2'])}, o2 WITH r1, r2 FROM e ON o1 = s2 ${dice.pick(['', ', p1 = p2'])}
        USING ${dice.pick(['left', 'right'])} ${dice.pick(['', '', '(*,1)', '(0,2)', '(1,*)'])};`;
    const { triples } = await stores[1].trial(closure, OPTIONS);
    const summary = (some) =>
      some.map(({ predicate, provenance }) => `${short(predicate)} ${provenance.length}`).sort();
    for (const [from, to] of times(6, () => [dice.pick(NODES), dice.pick(NODES)])) {
      const text = `${closure} x = SELECT s, p, o WITH r FROM c FILTER s = ${from} AND o = ${to}`;
      const result = await stores[1].trial(text, OPTIONS);
      const expected = triples.filter(({ subject, object }) => short(subject) === from && short(object) === to);
      expect(summary(result.triples), text).toEqual(summary(expected));
      for (const { provenance } of result.triples) {
        const nodes = [from, ...provenance.map(short)];
        expect(nodes.at(-1)).toBe(to);
        expect(nodes.slice(1).filter((node, at) => !edges.has(`${nodes[at]} ${node}`))).toEqual([]);
      }
    }
  }
});
