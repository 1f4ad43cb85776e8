import type fc from 'fast-check';

/** The choices that the generators make, drawn from fast-check's seeded source. */
export class Dice {
  constructor(private readonly random: fc.Random) {}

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
