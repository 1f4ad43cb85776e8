/**
 * Turns a filter that lists a variable's terms, such as `?x = <iri>` or `?x IN (…)`, into a join with VALUES. The terms
 * are then looked up in the index, and prune groups.
 */
import { certainVariables, conjunctsOf, joinOf, type Expression, type Pattern } from '../../../sparql/index.js';
import { filtered, listedTerms } from '../conditions.js';
import { bottomUp } from '../pass.js';

export function filtersToValues(pattern: Pattern): Pattern {
  return bottomUp(pattern, (node) => {
    if (node.type === 'join') return joinOf(node.inputs);
    if (node.type !== 'filter') return node;
    const lists: Pattern[] = [];
    const others: Expression[] = [];
    for (const condition of conjunctsOf(node.condition)) {
      const listed = listedTerms(condition);
      if (listed && certainVariables(node.input).has(listed.variable)) {
        const rows = [...new Set(listed.terms)].map((term) => [term]);
        lists.push({ type: 'values', variables: [listed.variable], rows });
      } else {
        others.push(condition);
      }
    }
    return lists.length === 0 ? node : filtered(joinOf([...lists, node.input]), others);
  });
}
