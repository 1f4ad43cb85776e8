import type { JoinOrder } from './beam-search.js';

const MAX_ORDERS = 256;

/** Thrown in a helper's run, which makes no choice of its own. */
export class Unplanned extends Error {}

/**
 * The join orders that a plan has chosen, each for a conjunction in one kind of scope. The order of a group's rows follows
 * from them, so a helper thread takes them over, and the result is the same whichever thread ran a group.
 */
export class JoinOrders {
  readonly known = new Map<string, JoinOrder>();

  of(key: string, borrowedOrders: ReadonlyMap<string, JoinOrder> | undefined, choose: () => JoinOrder): JoinOrder {
    let order = (borrowedOrders ?? this.known).get(key);
    if (!order && borrowedOrders) throw new Unplanned();
    order ??= choose();
    if (this.known.size < MAX_ORDERS) this.known.set(key, order);
    return order;
  }
}
