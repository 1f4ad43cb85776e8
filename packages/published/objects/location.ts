/** Where a published store lies, and how to reach it. */
import { resolve } from 'node:path';
import { isUrl, NOTHING_REMOTE, RiqError, type RemotePolicy } from '../../base/index.js';
import { FolderObjects } from './folder-objects.js';
import type { S3Objects } from './s3-objects.js';
import type { cannotRead, ObjectReader, ObjectStore, S3Settings } from './object-store.js';
import { WebObjects } from './web-objects.js';

/** It is plain data, for any thread. `name` is a URL without a slash at its end, or an absolute path. */
export type Location = { readonly name: string } & (
  | { readonly type: 'folder' }
  | { readonly type: 's3'; readonly settings: S3Settings }
  | { readonly type: 'web'; readonly policy: RemotePolicy }
);

export function locationOf(text: string, settings: S3Settings = {}, policy: RemotePolicy = NOTHING_REMOTE): Location {
  if (!isUrl(text)) return { type: 'folder', name: resolve(text) };
  const scheme = text.slice(0, text.indexOf(':')).toLowerCase();
  const refusal = (cause: string): RiqError => new RiqError('INVALID_OPTION', `The URL of a store ${cause}.`);
  if (/^[^/]*\/\/[^/]*@/.test(text)) throw refusal('must hold no user name or password');
  const name = scheme + text.slice(scheme.length).replace(/\/+$/, '');
  if (scheme === 's3') {
    const isSound = /^s3:\/\/[\w.-]+(?:\/[^/]+)*$/.test(name) && !/\/\.\.?(?:\/|$)/.test(name);
    if (isSound) return { type: 's3', name, settings };
    throw refusal(`in S3 must be s3://BUCKET/PREFIX, not ${text}`);
  }
  if (!/^https?$/.test(scheme) || !URL.canParse(name))
    throw refusal(`must start with s3://, https:// or http://, not ${text}`);
  if (/[?#]/.test(name)) throw refusal('must have no query and no fragment');
  return { type: 'web', name, policy };
}

/** The SDK takes a good part of a second to load, so only a store in S3 loads it. */
export async function objectStoreAt(location: Location): Promise<ObjectStore> {
  if (location.type === 'folder') return new FolderObjects(location.name);
  if (location.type === 's3') return new (await import('./s3-objects.js')).S3Objects(location.name, location.settings);
  throw new RiqError(
    'INVALID_OPTION',
    `riq cannot write to ${location.name}: publish to S3, or to a folder that the web server serves.`,
  );
}

export async function objectReaderAt(location: Location): Promise<ObjectReader> {
  return location.type === 'web' ? new WebObjects(location.name, location.policy) : objectStoreAt(location);
}

/** A bucket that holds input files. `failure` makes the error for a read that has failed. */
export async function bucketAt(name: string, settings: S3Settings, failure: typeof cannotRead): Promise<S3Objects> {
  return new (await import('./s3-objects.js')).S3Objects(locationOf(`s3://${name}`).name, settings, failure);
}

/** The settings for an S3 URL that this process's environment gives. */
export async function s3SettingsFor(url: string): Promise<S3Settings> {
  const objects = new (await import('./s3-objects.js')).S3Objects(locationOf(url).name, {});
  return objects.resolvedSettings().finally(() => objects.close());
}
