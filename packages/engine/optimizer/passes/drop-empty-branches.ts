/**
 * Drops a UNION branch whose filter needs a variable that the branch never binds, as in `{ FILTER (?a = ?b) }`. People
 * write that to mean "or they are equal", but a branch does not see the variables around it, so it has no solution.
 */
import { possibleVariables, type Pattern } from '../../../sparql/index.js';
import { requiredVariables } from '../conditions.js';
import { bottomUp } from '../pass.js';

const isEmpty = (branch: Pattern): boolean =>
  branch.type === 'filter' &&
  requiredVariables(branch.condition).some((variable) => !possibleVariables(branch.input).has(variable));

export function dropEmptyBranches(pattern: Pattern): Pattern {
  return bottomUp(pattern, (node, inExists) => {
    if (node.type !== 'union' || inExists || !node.inputs.some(isEmpty)) return node;
    const inputs = node.inputs.filter((branch) => !isEmpty(branch));
    return inputs.length === 1 ? inputs[0] : { ...node, inputs };
  });
}
