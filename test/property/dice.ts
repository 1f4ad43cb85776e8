import { mix } from '../../packages/base/index.js';

/** The choices that the generators make, drawn from fast-check's seeded source. */
export class Dice {
  constructor(private readonly random: { nextInt(least: number, most: number): number }) {}

  /** Both ends are included. */
  between(least: number, most: number): number {
    return this.random.nextInt(least, most);
  }

  chance(probability: number): boolean {
    return this.between(0, 9999) < probability * 10_000;
  }

  pick<Item>(items: readonly Item[]): Item {
    return items[this.between(0, items.length - 1)];
  }

  /** Between `least` and `most` of the items, as far as there are that many, in random order. */
  some<Item>(items: Iterable<Item>, least: number, most: number): Item[] {
    const left = [...items];
    const count = Math.min(this.between(least, most), left.length);
    return Array.from({ length: count }, () => left.splice(this.between(0, left.length - 1), 1)[0]);
  }

  repeat<Item>(least: number, most: number, make: (index: number) => Item): Item[] {
    return Array.from({ length: this.between(least, most) }, (_, index) => make(index));
  }

  /** Runs one of the options. Weights are whole numbers. */
  weighted<Item>(...options: readonly (readonly [weight: number, make: () => Item])[]): Item {
    let roll = this.between(
      1,
      options.reduce((sum, [weight]) => sum + weight, 0),
    );
    return options.find(([weight]) => (roll -= weight) <= 0)![1]();
  }
}

/** For a test that does not shrink its cases. */
export function seededDice(seed: number): Dice {
  let state = Math.imul(seed, 0x9e3779b1);
  const next = (): number => (mix((state = (state + 0x9e3779b9) | 0)) >>> 0) / 2 ** 32;
  return new Dice({ nextInt: (least, most) => least + Math.floor(next() * (most - least + 1)) });
}
