/**
 * The keys of a published store, and its manifests.
 *
 *     latest                      the number of a recent manifest, as a hint
 *     manifests/0000000001.json   one for each commit, made by a conditional PUT and never removed
 *     objects/<sha256>            the pages of the catalogue, the parts of segment and tier files, and sliced filters
 */
import { crc32 } from 'node:zlib';
import { RiqError } from '../../base/index.js';
import { FORMAT_VERSION, type Grouping } from '../../storage/index.js';
import { damagedAt } from './span.js';
import { count, hash, list, optional, positive, record, text, tuple, validated } from './validation.js';

export const LATEST_KEY = 'latest';
export const MANIFESTS = 'manifests';
export const MAX_MANIFEST_BYTES = 2 ** 24;
export const MAX_PAGE_BYTES = 2 ** 28;

const PUBLISHED_FORMAT = 1;

/** A page of the catalogue: its object, length and CRC-32. */
export type PageEntry = readonly [object: string, length: number, checksum: number];

export interface Manifest {
  readonly commit: number;
  /** Random, so that a writer knows its own manifest. */
  readonly nonce: string;
  /** The format of the segments and tiers. */
  readonly storeFormat: number;
  /** The next id of a segment or tier, and the next number of a reading. */
  readonly nextSegment: number;
  readonly readings: number;
  readonly grouping?: Grouping;
  readonly pages: readonly PageEntry[];
}

const MANIFEST = record({
  commit: count(),
  nonce: text,
  storeFormat: count(),
  nextSegment: count(),
  readings: count(),
  grouping: optional(
    record({ groupSize: positive, falsePositiveRate: positive, lsh: record({ bands: count(), rows: count() }) }),
  ),
  pages: list(tuple(hash, count(MAX_PAGE_BYTES), count(2 ** 32))),
});

export const manifestKey = (commit: number): string => `${MANIFESTS}/${String(commit).padStart(10, '0')}.json`;

/** The checksum is that of the JSON of the other fields. */
export function encodeManifest(manifest: Manifest): Buffer {
  const fields = { format: PUBLISHED_FORMAT, ...manifest };
  return Buffer.from(`${JSON.stringify({ ...fields, checksum: crc32(JSON.stringify(fields)) })}\n`);
}

export function decodeManifest(store: string, commit: number, bytes: Buffer): Manifest {
  const key = manifestKey(commit);
  let parsed: { checksum?: unknown; format?: number; storeFormat?: number };
  try {
    parsed = { ...(JSON.parse(bytes.toString()) as object) };
  } catch {
    throw damagedAt(store, `${key} is not JSON`);
  }
  const { checksum, ...fields } = parsed;
  if (fields.format! > PUBLISHED_FORMAT || fields.storeFormat! > FORMAT_VERSION) {
    throw new RiqError('STORE_VERSION', `The store at ${store} was published by a later riq: upgrade this one.`);
  }
  const manifest = validated<Manifest>(store, key, fields, MANIFEST);
  if (checksum !== crc32(JSON.stringify(fields))) throw damagedAt(store, `${key} fails its checksum`);
  if (manifest.commit !== commit) throw damagedAt(store, `${key} is that of another commit`);
  return manifest;
}
