import type { Variable } from './algebra.js';

export type Variables = ReadonlySet<Variable>;

export function unionOf(sets: readonly Iterable<Variable>[]): Variables {
  const all = new Set<Variable>();
  for (const set of sets) for (const variable of set) all.add(variable);
  return all;
}

export const within = (variables: Iterable<Variable>, set: Variables): Variable[] =>
  [...variables].filter((variable) => set.has(variable));

export const outside = (variables: Iterable<Variable>, set: Variables): Variable[] =>
  [...variables].filter((variable) => !set.has(variable));

export interface Component<Part> {
  readonly parts: readonly Part[];
  readonly variables: Variables;
}

/** The connected components of the join graph, in which parts that share a variable are neighbours. */
export function connectedComponents<Part>(
  parts: readonly Part[],
  variablesOf: (part: Part) => Variables,
): Component<Part>[] {
  const users = new Map<Variable, number[]>();
  parts.forEach((part, number) => {
    for (const variable of variablesOf(part))
      users
        .set(variable, users.get(variable) ?? [])
        .get(variable)!
        .push(number);
  });
  const reached = new Set<number>();
  return parts.flatMap((_, first) => {
    if (reached.has(first)) return [];
    const [numbers, variables] = [new Set([first]), new Set<Variable>()];
    for (const number of numbers) {
      reached.add(number);
      for (const variable of outside(variablesOf(parts[number]), variables)) {
        variables.add(variable);
        for (const other of users.get(variable)!) numbers.add(other);
      }
    }
    return [{ parts: [...numbers].sort((a, b) => a - b).map((number) => parts[number]), variables }];
  });
}
