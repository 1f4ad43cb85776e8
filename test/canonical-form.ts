import { createHash } from 'node:crypto';
import { isBlank, type Quad } from '../packages/rdf/index.js';

type Statement = string[];

const digest = (text: string) => createHash('sha1').update(text).digest('base64');

/** Labels the blank nodes of statements that hang together, by colour refinement, singling out a node at each tie. */
function relabel(statements: Statement[]) {
  let colours = new Map(statements.flatMap((terms) => terms.filter(isBlank).map((node) => [node, ''])));
  const show = (terms: Statement, self?: string) =>
    JSON.stringify(terms.map((term) => (term === self ? '' : isBlank(term) ? `_${colours.get(term)}` : term)));

  for (let classes = 1; classes < colours.size;) {
    const views = new Map([...colours].map(([node, colour]) => [node, [colour]]));
    for (const terms of statements) for (const node of terms.filter(isBlank)) views.get(node)!.push(show(terms, node));
    colours = new Map([...views].map(([node, view]) => [node, digest(view.sort().join())]));
    const sorted = [...colours.values()].sort();
    if (new Set(sorted).size === classes) {
      const tie = sorted.find((colour, at) => colour === sorted[at + 1]);
      colours.set([...colours].find(([, colour]) => colour === tie)![0], `${tie}!`);
    }
    classes = new Set(colours.values()).size;
  }
  return statements.map((terms) => show(terms)).sort();
}

/** A dataset in a form that does not depend on order, repeats or blank node labels. Equal forms prove isomorphism. */
export function canonicalForm(quads: readonly Quad[]) {
  const statements = quads.map(({ subject, predicate, object, graph }) => [subject, predicate, object, graph]);
  const unseen = new Set(new Map(statements.map((terms) => [JSON.stringify(terms), terms])).values());
  const mentions = new Map<string, Statement[]>();
  for (const terms of unseen) {
    for (const node of terms.filter(isBlank)) (mentions.get(node) ?? mentions.set(node, []).get(node)!).push(terms);
  }

  const parts = [];
  for (const first of unseen) {
    unseen.delete(first);
    const connected = [first];
    for (const terms of connected) {
      for (const node of terms.filter(isBlank)) {
        for (const other of mentions.get(node) ?? []) if (unseen.delete(other)) connected.push(other);
        mentions.delete(node);
      }
    }
    parts.push(relabel(connected).join('\n'));
  }
  return parts.sort();
}
