import type { Pattern } from '../../sparql/index.js';
import type { Context } from './context.js';
import { type Operator, runStep } from './operator.js';

/** Runs the branches one after the other, each on the whole input. */
export function compileUnion(inputs: readonly Pattern[], context: Context): Operator {
  const branches = inputs.map((input) => context.compile(input, context));
  return {
    size: (scope) => branches.reduce((sum, branch) => sum + branch.size(scope), 0),
    divides: true,
    *run(input, scope) {
      for (const branch of branches) yield* runStep(branch, input, scope);
    },
  };
}
