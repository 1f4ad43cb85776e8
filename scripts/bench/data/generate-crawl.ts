// What a crawler finds in pages marked up with schema.org: one small graph for each page, of several kinds that arrive
// mixed, with optional properties, blank nodes, and links between pages that favour a few popular targets.
import { Random } from '../random.js';
import { GraphText, plain, tagged, typed } from './graph-text.js';

/** How many pages of each kind one round of the crawl finds. */
const PAGES_PER_ROUND = { product: 6, article: 5, member: 4, recipe: 2, event: 2, shop: 1, guide: 1 };
const ROUNDS_PER_SCALE = 300;
const WORDS = `garden copper winter harbour lantern quiet river maple travel bright stone velvet orchard signal meadow
  anchor pepper cloud timber violet engine saffron compass glacier walnut café über naïve 東京 "vintage"`.split(/\s+/);
const LANGUAGES = ['en', 'de', 'fr', 'es', 'ja', 'nl'];
/** How many there are of the things that have no page of their own, whatever the scale. */
const SHARED = { category: 400, brand: 500, ingredient: 300, town: 2000 };
const PRICE_LIMIT = 1000;

type Kind = keyof typeof PAGES_PER_ROUND;

interface Page {
  readonly graph: GraphText;
  /** The thing that the page is about, and its number among those of its kind. */
  readonly self: string;
  readonly number: number;
  readonly random: Random;
  readonly link: (kind: Kind) => string;
  readonly blank: () => string;
}

const thing = (kind: string, number: number): string => `<http://example.org/${kind}/${number}>`;
const words = (random: Random, count: number): string =>
  Array.from({ length: count }, () => WORDS[random.skewed(WORDS.length)]).join(' ');
const prose = (random: Random, count: number): string =>
  tagged(words(random, count), LANGUAGES[random.skewed(LANGUAGES.length)]);
const day = (random: Random): string =>
  typed(new Date(Date.UTC(2015, 0, 1 + random.below(3650))).toISOString().slice(0, 10), 'date');
const money = (random: Random): string =>
  typed((random.between(100, 100 * PRICE_LIMIT - 1) / 100).toFixed(2), 'decimal');
const town = (random: Random): string => plain(`Town ${random.skewed(SHARED.town)}`);

function address({ graph, random, blank }: Page): string {
  return graph.describe(blank(), 'PostalAddress', {
    addressLocality: town(random),
    postalCode: random.chance(0.7) ? plain(String(random.between(10_000, 99_999))) : undefined,
  });
}

function reviews({ graph, random, blank, link }: Page): string[] {
  return random.several(random.skewed(5), () =>
    graph.describe(blank(), 'Review', {
      author: link('member'),
      ratingValue: typed(5 - random.skewed(5), 'integer'),
      reviewBody: random.chance(0.5) ? prose(random, 10) : undefined,
    }),
  );
}

const WRITERS: Record<Kind, (page: Page) => void> = {
  product(page) {
    const { graph, self, number, random, link, blank } = page;
    graph.describe(self, 'Product', {
      name: plain(`${words(random, 2)} ${number}`),
      sku: plain(`SKU-${number}`),
      brand: thing('brand', random.skewed(SHARED.brand)),
      category: thing('category', random.skewed(SHARED.category)),
      color: random.chance(0.4) ? plain(random.pick(['red', 'green', 'blue', 'black', 'white'])) : undefined,
      isSimilarTo: random.several(random.below(3), () => link('product')),
      review: reviews(page),
      offers: random.several(random.between(1, 3), () =>
        graph.describe(blank(), 'Offer', {
          price: money(random),
          seller: link('shop'),
          availability: `<http://schema.org/${random.chance(0.85) ? 'InStock' : 'SoldOut'}>`,
        }),
      ),
    });
  },
  article({ graph, self, random, link, blank }) {
    const comments: string[] = [];
    for (let count = random.skewed(8); count-- > 0;) {
      const parentItem = comments.length > 0 && random.chance(0.6) ? random.pick(comments) : self;
      comments.push(graph.describe(blank(), 'Comment', { parentItem, author: link('member'), text: prose(random, 8) }));
    }
    graph.describe(self, random.chance(0.3) ? 'NewsArticle' : 'BlogPosting', {
      headline: prose(random, 5),
      author: link('member'),
      datePublished: day(random),
      wordCount: typed(random.between(80, 5000), 'integer'),
      keywords: random.several(random.below(5), () => plain(words(random, 1))),
      mentions: random.several(random.below(3), () => link(random.pick(['product', 'event', 'shop']))),
    });
  },
  member(page) {
    const { graph, self, number, random, link } = page;
    graph.describe(self, 'Person', {
      name: plain(`Member ${number}`),
      email: random.chance(0.5) ? plain(`member${number}@mail${random.skewed(20)}.example`) : undefined,
      birthDate: random.chance(0.3) ? typed(`${random.between(1950, 2005)}-0${random.between(1, 9)}-15`, 'date') : [],
      worksFor: random.chance(0.4) ? link('shop') : undefined,
      address: random.chance(0.6) ? address(page) : undefined,
      follows: random.several(random.skewed(16), () => link('member')),
    });
  },
  recipe(page) {
    const { graph, self, random, link } = page;
    graph.describe(self, 'Recipe', {
      name: prose(random, 3),
      author: link('member'),
      recipeYield: typed(random.between(1, 12), 'integer'),
      recipeIngredient: random.several(random.between(3, 12), () =>
        thing('ingredient', random.skewed(SHARED.ingredient)),
      ),
      review: reviews(page),
    });
  },
  event(page) {
    const { graph, self, random, link, blank } = page;
    graph.describe(self, 'Event', {
      name: prose(random, 3),
      startDate: day(random),
      organizer: link(random.pick(['shop', 'member'])),
      maximumAttendeeCapacity: random.chance(0.6) ? typed(10 * random.between(1, 500), 'integer') : undefined,
      location: graph.describe(blank(), 'Place', { name: plain(`${words(random, 1)} hall`), address: address(page) }),
      offers: random.chance(0.5) ? graph.describe(blank(), 'Offer', { price: money(random) }) : undefined,
    });
  },
  shop(page) {
    const { graph, self, number, random, link } = page;
    graph.describe(self, 'Store', {
      name: plain(`Shop ${number}`),
      founder: link('member'),
      numberOfEmployees: typed(1 + random.skewed(5000), 'integer'),
      address: address(page),
      review: reviews(page),
    });
  },
  /** Breadcrumbs from one category up to the root of a tree with three branches at each step. */
  guide({ graph, self, random }) {
    const category = (number: number): string =>
      graph.describe(thing('category', number), 'DefinedTerm', {
        name: plain(`Category ${number}`),
        isPartOf: number > 0 ? category(Math.floor((number - 1) / 3)) : undefined,
      });
    graph.describe(self, 'Guide', { name: prose(random, 4), about: category(random.below(SHARED.category)) });
  },
};

const roundsAt = (scale: number): number => Math.ceil(scale * ROUNDS_PER_SCALE);

/** How many things of each kind a crawl has, numbered from 0, and the whole amounts that its prices span. */
export function rangesOf(scale: number): Record<string, number> {
  const pages = Object.entries(PAGES_PER_ROUND).map(([kind, count]) => [kind, count * roundsAt(scale)] as const);
  return { ...Object.fromEntries(pages), ...SHARED, price: PRICE_LIMIT };
}

/** The N-Quads of one page after another. Scale 1 is 6,300 pages, of about 100,000 quads. */
export function* generateCrawl(scale: number, seed: number): Generator<string> {
  const random = new Random(seed);
  const rounds = roundsAt(scale);
  let blanks = 0;
  const blank = (): string => `_:n${blanks++}`;
  const link = (kind: Kind): string => {
    const count = rounds * PAGES_PER_ROUND[kind];
    return thing(kind, random.chance(0.3) ? random.skewed(count) : random.below(count));
  };
  for (let round = 0; round < rounds; round++) {
    for (const [kind, pages] of Object.entries(PAGES_PER_ROUND) as [Kind, number][]) {
      for (let number = round * pages; number < (round + 1) * pages; number++) {
        const graph = new GraphText(`<http://site${number % 97}.example/${kind}/${number}.html>`, 'http://schema.org/');
        WRITERS[kind]({ graph, self: thing(kind, number), number, random, link, blank });
        yield graph.text;
      }
    }
  }
}

/** Exactly `quads` lines of a later crawl: other pages about the same things, in graphs that no other `number` has. */
export function* generateAddition(number: number, quads: number, scale: number, seed: number): Generator<string> {
  let wanted = quads;
  for (const page of generateCrawl(Math.max(scale, quads / 10_000), seed + 1 + number)) {
    const lines = page.split(/(?<=\n)/, wanted);
    yield lines.join('').replaceAll('<http://site', `<http://mirror${number}.site`);
    wanted -= lines.length;
    if (wanted === 0) return;
  }
}
