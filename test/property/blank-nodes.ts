import type { Term } from '../../packages/rdf/index.js';
import { shortForm } from './terms.js';

type Statement = readonly Term[];

/** Generated data and templates connect at most three blank nodes, so a wrong answer shows without trying more. */
const MAX_CONNECTED = 5;

function permutations(items: readonly Term[]): Term[][] {
  if (items.length === 0) return [[]];
  return items.flatMap((item, index) => permutations(items.toSpliced(index, 1)).map((rest) => [item, ...rest]));
}

/** The statements, split into the sets that anonymous nodes connect. */
function components(statements: readonly Statement[], isAnonymous: (term: Term) => boolean): Statement[][] {
  const byNode = new Map<Term, Statement[]>();
  const all = new Set<Statement[]>();
  for (const statement of statements) {
    const touched = new Set(statement.map((term) => byNode.get(term)).filter((each) => each !== undefined));
    const component = [statement, ...[...touched].flat()];
    for (const absorbed of touched) all.delete(absorbed);
    all.add(component);
    for (const node of component.flat().filter(isAnonymous)) byNode.set(node, component);
  }
  return [...all];
}

/** Sorted lines that are equal for two lists of statements when only the labels of their anonymous nodes differ. */
export function canonicalLines(statements: readonly Statement[], isAnonymous: (term: Term) => boolean): string[] {
  const lines = components(statements, isAnonymous).map((component) => {
    const nodes = [...new Set(component.flat().filter(isAnonymous))];
    const spellings = (nodes.length > MAX_CONNECTED ? [nodes] : permutations(nodes)).map((order) => {
      const spell = (term: Term): string => (order.includes(term) ? `[${order.indexOf(term)}]` : shortForm(term));
      return component
        .map((statement) => statement.map(spell).join(' '))
        .sort()
        .join(' . ');
    });
    return spellings.sort()[0];
  });
  return lines.sort();
}
