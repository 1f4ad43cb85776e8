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
  let components: Component<Part>[] = [];
  for (const part of parts) {
    const own = variablesOf(part);
    const linked = components.filter(({ variables }) => within(own, variables).length > 0);
    components = components.filter((component) => !linked.includes(component));
    components.push({
      parts: [...linked.flatMap((component) => component.parts), part],
      variables: unionOf([...linked.map(({ variables }) => variables), own]),
    });
  }
  return components;
}
