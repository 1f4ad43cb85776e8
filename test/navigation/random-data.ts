import fc from 'fast-check';
import type { Store } from '../../dist/index.js';
import { Dice } from '../property/dice.js';
import { EX, type workshop } from '../store/stores.js';

export const PREFIX = `@prefix : <${EX}>; `;
export const NODES = [':a', ':b', ':c', ':d', ':e'];
export const PREDICATES = [':p', ':q', ':r'];
export const NUMBERS = ['1', '2', '3'];
/** The empty name is the default graph. */
const GRAPHS = [':g', ':h', ':i', ''];

/** Terms as a query writes them. */
export type Quad = readonly [subject: string, predicate: string, object: string, graph: string];

export const short = (term?: { value: string }) => term?.value.replace(EX, ':');
export const long = (name: string) => name.replace(':', EX);
export const isNumber = (term: string) => /^\d+$/.test(term);

class DiceArbitrary extends fc.Arbitrary<Dice> {
  generate = (random: fc.Random) => new fc.Value(new Dice(random), undefined);
  canShrinkWithoutContext = (value: unknown): value is Dice => value instanceof Dice;
  shrink = () => fc.Stream.nil<fc.Value<Dice>>();
}

export const seededDice = (seed: number) => fc.sample(new DiceArbitrary(), { seed, numRuns: 1 })[0];

/** Predicates are nodes too, and some triples are in several graphs. */
function randomQuads(dice: Dice): Quad[] {
  const node = () => dice.pick(dice.chance(0.12) ? PREDICATES : NODES);
  return dice
    .repeat(8, 15, () => [node(), dice.pick(PREDICATES), dice.chance(0.2) ? dice.pick(NUMBERS) : node()] as const)
    .flatMap((triple) => dice.some(GRAPHS, 1, dice.chance(0.3) ? 2 : 1).map((graph): Quad => [...triple, graph]));
}

const trigOf = (quads: readonly Quad[]) => quads.map(([s, p, o, graph]) => `${graph} { ${s} ${p} ${o} }`).join('\n');

/** The same quads in one group, with one graph in each group, and spread over segments by updates. */
export async function randomStores(dice: Dice, { storeOf }: ReturnType<typeof workshop>) {
  const quads = randomQuads(dice);
  const data = (some: readonly Quad[]) =>
    some.map(([s, p, o, graph]) => `${graph && `GRAPH ${graph} {`} ${s} ${p} ${o} . ${graph && '}'}`).join(' ');
  const gone: Quad = [':a', ':gone', ':b', ':g'];
  const updated = await storeOf(trigOf([gone, ...quads.slice(0, 6)]), { groupSize: 1 });
  await updated.update(`PREFIX : <${EX}> INSERT DATA { ${data(quads.slice(6))} }; DELETE DATA { ${data([gone])} }`);
  const stores: Store[] = [await storeOf(trigOf(quads)), await storeOf(trigOf(quads), { groupSize: 1 }), updated];
  return { quads, stores };
}

export const distinct = <Item>(items: readonly Item[]) => [
  ...new Map(items.map((item) => [JSON.stringify(item), item])).values(),
];

/** SPARQL's comparison, for IRIs and small whole numbers. */
export function compares(a: string, operator: string, b: string) {
  if (operator === '=' || operator === '!=') return (a === b) === (operator === '=');
  return isNumber(a) && isNumber(b) && { '<': a < b, '<=': a <= b, '>': a > b, '>=': a >= b }[operator]!;
}

export const OPERATORS = ['=', '=', '!=', '<', '<=', '>', '>='];
