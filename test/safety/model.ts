/** Terms as N-Quads writes them, none with a space in it. The default graph is the empty string. */
export type Quad = readonly [subject: string, predicate: string, object: string, graph: string];

export const isBlank = (term: string) => term.startsWith('_:');
export const lineOf = (quad: Quad) => `${quad.join(' ').trimEnd()} .`;

/** A store as a plain set of quads and a set of graph names. No quad may have two blank nodes. */
export class Model {
  inserted = 0;
  deleted = 0;

  constructor(
    private readonly byLine = new Map<string, Quad>(),
    readonly graphs = new Set<string>(),
    private readonly labels = { used: 0 },
  ) {}

  /** With counts that start at 0. */
  copy() {
    return new Model(new Map(this.byLine), new Set(this.graphs), this.labels);
  }

  get quads() {
    return [...this.byLine.values()];
  }

  quadsIn(graph: string) {
    return this.quads.filter((quad) => quad[3] === graph);
  }

  has(graph: string) {
    return graph === '' || this.graphs.has(graph);
  }

  newBlankNode() {
    return `_:n${this.labels.used++}`;
  }

  create(graph: string) {
    if (graph !== '') this.graphs.add(graph);
  }

  insert(quads: readonly Quad[]) {
    const { size } = this.byLine;
    for (const quad of quads) {
      this.byLine.set(lineOf(quad), quad);
      this.create(quad[3]);
    }
    this.inserted += this.byLine.size - size;
  }

  /** As from a document, whose labels mean new nodes. */
  read(quads: readonly Quad[]) {
    const scope = this.newBlankNode();
    const scoped = (term: string) => (isBlank(term) ? scope + term : term);
    this.insert(quads.map(([s, p, o, g]) => [scoped(s), p, scoped(o), g]));
  }

  delete(quads: readonly Quad[]) {
    for (const quad of quads) if (this.byLine.delete(lineOf(quad))) this.deleted++;
  }

  clear(graph: string, drop = false) {
    this.delete(this.quadsIn(graph));
    if (drop) this.graphs.delete(graph);
  }
}

/** Sorted lines that do not depend on labels: all the lines of one blank node become one. */
export function canonical(lines: readonly string[]) {
  const byNode = new Map<string, string[]>();
  const ground = lines.filter((line) => {
    const [label] = /_:\S+/.exec(line) ?? [];
    if (label === undefined) return true;
    if (!byNode.has(label)) byNode.set(label, []);
    byNode.get(label)!.push(line.replace(label, '[]'));
    return false;
  });
  return [...ground, ...[...byNode.values()].map((own) => own.sort().join(' '))].sort();
}

/** Throws with the lines that differ, since a diff of thousands takes long and shows little. */
export function assertSameLines(what: string, actual: readonly string[], expected: readonly string[]) {
  const [found, wanted] = [actual, expected].map(canonical);
  if (found.join('\n') === wanted.join('\n')) return;
  const only = (these: string[], others: Set<string>) => these.filter((line) => !others.has(line)).slice(0, 5);
  const lists = { extra: only(found, new Set(wanted)), missing: only(wanted, new Set(found)) };
  throw new Error(`${what}: ${found.length} lines for ${wanted.length}, ${JSON.stringify(lists)}`);
}
