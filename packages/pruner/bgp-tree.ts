/**
 * The BGP tree: the pattern of one GRAPH block, with the keys that each of its nodes requires. Probing a group's Bloom
 * filters for them skips the group (partition pruning), or the parts of the pattern that cannot match in it.
 */
import { childrenOf, existsPatternsOf, expressionsOf, type Pattern } from '../sparql/index.js';
import { countedRequirement } from './counted-keys.js';
import { dropDead, type PrunedTree } from './drop-dead.js';
import {
  mayBeMet,
  pathRequirement,
  triplesRequirement,
  type KeyCounter,
  type KnownValues,
  type Requirement,
} from './requirement.js';
import { searchRequirement } from './search-requirement.js';

/** A longer VALUES list is not turned into keys here. Its rows are still probed for, in batches, as the query runs. */
export const MAX_PROBED_VALUES = 64;

/** Each tree gets a plan of its own. Further kinds of group run the whole tree, which gives the same rows. */
const MAX_TREES = 256;
const NO_VALUES: KnownValues = new Map();

export class BgpTree {
  /** The requirements of the nodes without which the root cannot match. */
  private readonly mandatory: Requirement[] = [];
  private readonly dispensable = new Map<Pattern, Requirement>();
  /** The pruned trees, by their dead nodes. Alike groups get the same object, and so share one plan. */
  private readonly trees = new Map<string, PrunedTree | undefined>();
  readonly whole: PrunedTree;

  constructor(pattern: Pattern) {
    this.whole = { pattern, dropped: [] };
    this.trees.set('', this.whole);
    this.collect(pattern, true, NO_VALUES);
  }

  /** The tree to run on a group with these key counts, or nothing if the pattern cannot match there. */
  prune(count: KeyCounter): PrunedTree | undefined {
    if (!this.mandatory.every((requirement) => mayBeMet(requirement, count))) return undefined;
    const dead = new Set<Pattern>();
    let signature = '';
    let index = 0;
    for (const [node, requirement] of this.dispensable) {
      index++;
      if (mayBeMet(requirement, count)) continue;
      dead.add(node);
      signature += ` ${index}`;
    }
    if (this.trees.has(signature)) return this.trees.get(signature);
    const tree = dropDead(this.whole.pattern, dead);
    if (this.trees.size === MAX_TREES) return tree && this.whole;
    this.trees.set(signature, tree);
    return tree;
  }

  private collect(node: Pattern, mandatory: boolean, known: KnownValues): void {
    // A nested block reads another graph.
    if (node.type === 'graph') return;
    const requirement = requirementOf(node, known);
    if (requirement && mandatory) {
      this.mandatory.push(requirement);
    } else if (requirement) {
      // A node that stands in two places is only dropped if it is dead in both.
      const other = this.dispensable.get(node);
      this.dispensable.set(node, other ? { type: 'any', parts: [other, requirement] } : requirement);
    }

    // Rows with other values may only be left out where that changes no other row.
    const passed = node.type === 'select' || node.type === 'group' ? NO_VALUES : withValuesOf(node, known);
    const survivesWithoutChild = node.type === 'union' || (node.type === 'group' && node.keys.length === 0);
    childrenOf(node).forEach((child, index) => {
      if ('right' in node && index === 1) this.collect(child, false, NO_VALUES);
      else this.collect(child, mandatory && !survivesWithoutChild, passed);
    });
    for (const pattern of expressionsOf(node).flatMap(existsPatternsOf)) this.collect(pattern, false, NO_VALUES);
  }
}

function requirementOf(node: Pattern, known: KnownValues): Requirement | undefined {
  if (node.type === 'bgp') return triplesRequirement(node.triples, known);
  if (node.type === 'path') return pathRequirement(node.subject, node.path, node.object);
  if (node.type === 'text') return searchRequirement(node);
  return node.type === 'filter' ? countedRequirement(node) : undefined;
}

function withValuesOf(node: Pattern, known: KnownValues): KnownValues {
  if (node.type !== 'join') return known;
  const more = new Map(known);
  for (const input of node.inputs) {
    if (input.type !== 'values' || input.rows.length > MAX_PROBED_VALUES) continue;
    input.variables.forEach((variable, column) => {
      const terms = input.rows.map((row) => row[column]);
      if (terms.every((term) => term !== undefined)) more.set(variable, terms);
    });
  }
  return more;
}
