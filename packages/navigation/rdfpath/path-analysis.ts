/** Static analysis of an RDFPath query: its FIRST set of edges, and the pattern keys by which groups are pruned. */
import { keyRequirement, type Requirement } from '../../pruner/index.js';
import type { EdgeChoice, PathQuery, PathStep, Test } from '../syntax-tree.js';

const all = (parts: readonly Requirement[]): Requirement => ({ type: 'all', parts });
const any = (parts: readonly Requirement[]): Requirement => ({ type: 'any', parts });

/** The edges with which a path can begin, and whether it can do without any. */
export function firstHops(steps: readonly PathStep[]): { choices: EdgeChoice[]; mayBeEmpty: boolean } {
  const choices: EdgeChoice[] = [];
  for (const step of steps) {
    if (step.type === 'hop') return { choices: [...choices, step], mayBeEmpty: false };
    if (step.type === 'drop' || step.type === 'test') continue;
    const parts = (step.type === 'branches' ? step.branches : [step.steps]).map(firstHops);
    for (const part of parts) choices.push(...part.choices);
    const isSkippable = step.type === 'optional' || (step.type === 'repeat' && step.least === 0);
    if (!isSkippable && !parts.some((part) => part.mayBeEmpty)) return { choices, mayBeEmpty: false };
  }
  return { choices, mayBeEmpty: true };
}

function edgeRequirement(node: string, { predicates = ['?'], inverse }: EdgeChoice): Requirement {
  return any(predicates.map((each) => keyRequirement(inverse ? ['?', each, node] : [node, each, '?'])));
}

function testRequirement(test: Test): Requirement {
  if (test.type === 'reaches') return stepsRequirement(test.steps);
  if (test.type === 'pair') return stepsRequirement([...test.steps, ...test.right]);
  return (test.type === 'and' ? all : any)(test.parts.map(testRequirement));
}

function stepsRequirement(steps: readonly PathStep[]): Requirement {
  return all(
    steps.map((step) => {
      if (step.type === 'hop') return edgeRequirement('?', step);
      if (step.type === 'test') return testRequirement(step.test);
      if (step.type === 'branches') return any(step.branches.map(stepsRequirement));
      return stepsRequirement(step.type === 'repeat' && step.least > 0 ? step.steps : []);
    }),
  );
}

/** What a graph must hold for a path to lie within it: the steps that every path takes, the first of them from a start. */
export function requirementOf({ starts, steps }: PathQuery): Requirement {
  const { choices, mayBeEmpty } = firstHops(steps);
  if (!starts || mayBeEmpty) return stepsRequirement(steps);
  const first = starts.flatMap((start) => choices.map((choice) => edgeRequirement(start, choice)));
  return all([any(first), stepsRequirement(steps)]);
}
