import { pathToFileURL } from 'node:url';
import type { Dice } from '../property/dice.js';
import { isBlank, lineOf, type Model, type Quad } from './model.js';

/** An operation that has been applied to the model, or the code of the error that it must give. */
export interface Drawn {
  readonly text: string;
  readonly failure?: string;
}

export const PREDICATES = ['<u:p>', '<u:q>', '<u:r>'];
const block = (graph: string, inner: string) => (graph ? `GRAPH ${graph} { ${inner} }` : inner);
const data = (quads: readonly Quad[]) => quads.map(([s, p, o, g]) => block(g, `${s} ${p} ${o} .`)).join(' ');
const target = (graph: string) => (graph ? `GRAPH ${graph}` : 'DEFAULT');

export const documentOf = (quads: readonly Quad[]) => quads.map((quad) => `${lineOf(quad)}\n`).join('');
export const inGraph = (quads: readonly Quad[], graph: string) => quads.map(([s, p, o]): Quad => [s, p, o, graph]);

/** Draws data and operations from few enough terms that they keep meeting what is stored. */
export class RandomUpdates {
  private labels = 0;

  constructor(
    private readonly dice: Dice,
    private readonly file: (name: string, contents: string) => string,
  ) {}

  graph() {
    const { dice } = this;
    return dice.chance(0.15) ? '' : `<u:g${dice.between(1, dice.pick([3, 3, 8, 90]))}>`;
  }

  node(range = this.dice.pick([4, 30, 400])) {
    return `<u:n${this.dice.between(1, range)}>`;
  }

  /** A few, or more than a write takes along, or more than lie in the catalogue; of one hub subject or of many. */
  quads(): Quad[] {
    const { dice } = this;
    const count = dice.weighted([20, () => dice.between(1, 8)], [7, () => dice.between(20, 500)], [1, () => 2600]);
    const hub = dice.chance(0.25) ? this.node(2) : undefined;
    const home = dice.chance(0.7) ? this.graph() : undefined;
    const range = count > 20 ? 400 : undefined;
    const label = `_:b${this.labels++}`;
    return dice.repeat(count, count, (): Quad => {
      const subject = hub ?? this.node(range);
      const object = dice.chance(0.3) ? `"${dice.between(1, count)}"` : this.node(range);
      const [s, o] = dice.chance(0.95) ? [subject, object] : dice.chance(0.5) ? [label, object] : [subject, label];
      return [s, dice.pick(PREDICATES), o, home ?? this.graph()];
    });
  }

  operation(model: Model): Drawn {
    return this.dice.weighted<Drawn>(
      [30, () => this.insertData(model)],
      [14, () => this.deleteData(model)],
      [16, () => this.modify(model)],
      [4, () => this.create(model)],
      [8, () => this.clear(model)],
      [8, () => this.transfer(model)],
      [3, () => this.load(model)],
    );
  }

  private stored(model: Model, most: number) {
    const ground = model.quads.filter((quad) => !quad.some(isBlank));
    return this.dice.some(ground, 0, most);
  }

  private insertData(model: Model) {
    const quads = [...this.quads(), ...this.stored(model, 2)];
    model.read(quads);
    return { text: `INSERT DATA { ${data(quads)} }` };
  }

  private deleteData(model: Model) {
    const guessed = this.quads().filter((quad, at) => at < 5 && !quad.some(isBlank));
    const quads = [...this.stored(model, this.dice.pick([2, 10, 200])), ...guessed];
    model.delete(quads);
    return { text: `DELETE DATA { ${data(quads)} }` };
  }

  private modify(model: Model) {
    const { dice } = this;
    const [graph, other, subject] = [this.graph(), this.graph(), this.node(4)];
    const [p, q] = dice.some(PREDICATES, 2, 2);
    const matches = model.quadsIn(graph).filter((quad) => quad[1] === p);
    const pattern = block(graph, `?s ${p} ?o`);
    const change = (text: string, deleted: Quad[], inserted: Quad[] = []) => {
      model.delete(deleted);
      model.insert(inserted);
      return { text };
    };
    return dice.pick([
      () => change(`DELETE WHERE { ${pattern} }`, matches),
      () =>
        change(
          `DELETE WHERE { GRAPH ?g { ${subject} ?p ?o } }`,
          model.quads.filter(([s, , , g]) => s === subject && g),
        ),
      () =>
        change(
          `${graph && `WITH ${graph}`} DELETE { ?s ${p} ?o } INSERT { ?o ${p} ?s } WHERE { ?s ${p} ?o }`,
          matches,
          matches.filter(([, , o]) => !o.startsWith('"')).map(([s, , o]) => [o, p, s, graph]),
        ),
      () =>
        change(
          `DELETE { ${pattern} } INSERT { ${block(other, `?s ${q} ?o`)} } ${graph && `USING ${graph}`} WHERE { ?s ${p} ?o }`,
          matches,
          matches.map(([s, , o]) => [s, q, o, other]),
        ),
      () =>
        change(
          `INSERT { ${block(other, `[] ${q} ?o`)} } WHERE { ${block(graph, `${subject} ${p} ?o`)} FILTER (!isBlank(?o)) }`,
          [],
          matches
            .filter(([s, , o]) => s === subject && !isBlank(o))
            .map(([, , o]) => [model.newBlankNode(), q, o, other]),
        ),
    ])();
  }

  /** An operation that fails if it is not possible, unless it is silent. */
  private attempt(verb: string, rest: string, failure: string | false, apply: () => void): Drawn {
    const silent = this.dice.chance(0.6);
    if (!failure) apply();
    return { text: `${verb}${silent ? ' SILENT' : ''} ${rest}`, failure: failure && !silent ? failure : undefined };
  }

  private create(model: Model) {
    const graph = this.graph() || '<u:g0>';
    return this.attempt('CREATE', target(graph), model.has(graph) && 'GRAPH_EXISTS', () => model.create(graph));
  }

  private clear(model: Model) {
    const { dice } = this;
    const [verb, graph] = [dice.pick(['CLEAR', 'DROP']), this.graph()];
    const many = dice.chance(0.1) ? dice.pick(['NAMED', 'ALL']) : undefined;
    const graphs = many ? [...model.graphs, ...(many === 'ALL' ? [''] : [])] : [graph];
    return this.attempt(verb, many ?? target(graph), !many && !model.has(graph) && 'GRAPH_MISSING', () =>
      graphs.forEach((each) => model.clear(each, verb === 'DROP')),
    );
  }

  private transfer(model: Model) {
    const [verb, from, to] = [this.dice.pick(['ADD', 'COPY', 'MOVE']), this.graph(), this.graph()];
    return this.attempt(verb, `${target(from)} TO ${target(to)}`, !model.has(from) && 'GRAPH_MISSING', () => {
      if (from === to) return;
      if (verb !== 'ADD') model.clear(to);
      model.create(to);
      model.insert(inGraph(model.quadsIn(from), to));
      if (verb === 'MOVE') model.clear(from, true);
    });
  }

  private load(model: Model) {
    const [quads, graph, isBroken] = [this.quads(), this.graph(), this.dice.chance(0.3)];
    const url = pathToFileURL(this.file('load.nt', documentOf(inGraph(quads, '')) + (isBroken ? '<u:cut' : '')));
    return this.attempt('LOAD', `<${url.href}> ${graph && `INTO ${target(graph)}`}`, isBroken && 'DATA_SYNTAX', () =>
      model.read(inGraph(quads, graph)),
    );
  }
}
