/** Only `publish` loads this file, and with it the package `published`. */
import { RiqError } from '../../base/index.js';
import { Destination, locationOf, prune, publish } from '../../published/index.js';
import type { Catalogue } from '../../storage/index.js';
import type { PublishOptions, PublishResult } from '../api/types.js';

export async function publishTo(
  address: string,
  catalogue: Catalogue,
  options: PublishOptions,
): Promise<PublishResult> {
  const { grace } = options;
  if (typeof address !== 'string' || address === '')
    throw new RiqError('INVALID_OPTION', 'Publishing needs an s3:// URL or a folder.');
  if (grace !== undefined && !(grace >= 0))
    throw new RiqError('INVALID_OPTION', `The grace must be a number of at least 0, not ${grace}.`);
  const location = locationOf(address, options.s3);
  return Destination.with(location, async (destination) => {
    const summary = await publish(catalogue, destination, options);
    if (!options.prune) return summary;
    // The commit stands, whatever becomes of this.
    const pruning = await prune(destination, grace).then(
      (removed) => ({ removed }),
      (error: unknown) => {
        if (!(error instanceof RiqError)) throw error;
        return { warnings: [`Not all old objects were removed. ${error.message}`] };
      },
    );
    return { ...summary, ...pruning };
  });
}
