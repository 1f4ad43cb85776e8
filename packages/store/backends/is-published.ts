import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { isUrl, RiqError } from '../../base/index.js';

/** Whether an address is a URL, or a folder that has been published to. */
export const isPublished = (address: string): boolean =>
  isUrl(address) || (existsSync(join(address, 'manifests')) && !existsSync(join(address, 'riq.json')));

export function readOnly(address: string): RiqError {
  const advice = 'use the store that it was published from';
  return new RiqError(
    'STORE_READ_ONLY',
    `The store at ${address} is a published one, which can only be read: ${advice}.`,
  );
}
