/**
 * An LRU cache of query plans, by text, base IRI and prefixes. Parsing takes longer than many queries do. Results are never
 * cached.
 */
import { Plan, type RunSettings } from '../../engine/index.js';
import { KnownPrefixes } from '../../rdf/index.js';
import { parseQuery, type Query } from '../../sparql/index.js';

const MAX_PLANS = 256;
const MAX_CACHED_TEXT_LENGTH = 16 * 1024;

export class PlanCache {
  private readonly plans = new Map<string, { plan: Plan; prefixes: string | undefined }>();

  planOf(text: string | Query, base: string | undefined, settings: RunSettings): Plan {
    const { prefixes, disabledPasses, distributor } = settings;
    if (typeof text !== 'string') return new Plan(text, { disabledPasses });
    const parse = (): Query => parseQuery(text, { base, prefixes: KnownPrefixes.with(prefixes) });
    if (disabledPasses || distributor) return new Plan(parse(), { disabledPasses, distributor });
    // An IRI has no space, so the key is unambiguous.
    const key = `${base ?? ''} ${text}`;
    const cached = this.plans.get(key);
    let plan = cached && cached.prefixes === prefixes ? cached.plan : undefined;
    if (!plan || plan.isOvergrown) plan = new Plan(plan?.query ?? parse());
    this.plans.delete(key);
    if (text.length <= MAX_CACHED_TEXT_LENGTH) this.plans.set(key, { plan, prefixes });
    if (this.plans.size > MAX_PLANS) this.plans.delete(this.plans.keys().next().value!);
    return plan;
  }
}
