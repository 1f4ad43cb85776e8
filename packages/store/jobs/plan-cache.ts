/**
 * An LRU cache of query plans, by text and base IRI. Parsing takes longer than many queries do. Results are never
 * cached.
 */
import { Plan, type PassName } from '../../engine/index.js';
import { parseQuery, type Query } from '../../sparql/index.js';

const MAX_PLANS = 256;
const MAX_CACHED_TEXT_LENGTH = 16 * 1024;

export class PlanCache {
  private readonly plans = new Map<string, Plan>();

  planOf(text: string | Query, base: string | undefined, disabledPasses?: readonly PassName[]): Plan {
    if (typeof text !== 'string') return new Plan(text, { disabledPasses });
    if (disabledPasses) return new Plan(parseQuery(text, { base }), { disabledPasses });
    // An IRI has no space, so the key is unambiguous.
    const key = `${base ?? ''} ${text}`;
    let plan = this.plans.get(key);
    if (!plan || plan.isOvergrown) plan = new Plan(plan?.query ?? parseQuery(text, { base }));
    this.plans.delete(key);
    if (text.length <= MAX_CACHED_TEXT_LENGTH) this.plans.set(key, plan);
    if (this.plans.size > MAX_PLANS) this.plans.delete(this.plans.keys().next().value!);
    return plan;
  }
}
