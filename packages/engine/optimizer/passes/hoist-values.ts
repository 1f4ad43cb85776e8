/** Moves a long VALUES list out of a block, so that each group gets only the rows that pass its filters. */
import { MAX_PROBED_VALUES } from '../../../pruner/index.js';
import { joinOf, type Pattern } from '../../../sparql/index.js';
import { bottomUp } from '../pass.js';

const isLong = (input: Pattern): boolean => input.type === 'values' && input.rows.length > MAX_PROBED_VALUES;

export function hoistValues(pattern: Pattern): Pattern {
  return bottomUp(pattern, (node) => {
    if (node.type === 'join') return node.inputs.some(({ type }) => type === 'join') ? joinOf(node.inputs) : node;
    if (node.type !== 'graph' || node.input.type !== 'join') return node;
    const { inputs } = node.input;
    if (!inputs.some(isLong) || inputs.every(isLong)) return node;
    return joinOf([...inputs.filter(isLong), { ...node, input: joinOf(inputs.filter((input) => !isLong(input))) }]);
  });
}
