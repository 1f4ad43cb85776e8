import { locationOf } from '../../dist/published/index.js';
import { SparkDistributor } from '../../dist/spark/index.js';
import { agreesWithReference, type Check } from '../property/checks.js';

/** Lends the options that run one query in tasks of so many quads. */
export async function distributed(scheduler, location, taskQuads: number, use) {
  const distributor = new SparkDistributor(scheduler, location, { taskQuads });
  try {
    return await use({ distributor });
  } finally {
    distributor.close();
  }
}

/** Cuts each store into about three tasks, and adds each query's number of stages to `stages`. */
export const agreesWhenDistributed =
  (scheduler, stages: number[]): Check =>
  (built, query, answer) =>
    distributed(scheduler, locationOf(built.address), Math.max(built.quads.length / 3, 1), async (options) => {
      await agreesWithReference(built, query, answer, options);
      stages.push(options.distributor.figures.length);
    });
