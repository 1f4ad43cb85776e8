export * from './bytes.js';
export * from './compression/compression-errors.js';
export * from './compression/content-codings.js';
export * from './compression/expansion.js';
export { gunzip, GZIP_START } from './compression/gzip.js';
export * from './errors.js';
export * from './peek.js';
export * from './region.js';
export { fetchRemote } from './remote/fetch.js';
export { getBytes, type WebResponse } from './remote/http-client.js';
export {
  allowedPrefix,
  checkedContact,
  credentialFor,
  isUrl,
  NOTHING_REMOTE,
  RemoteError,
  type RemotePolicy,
} from './remote/policy.js';
export { afterSeconds } from './timers.js';
export { usableMemory } from './usable-memory.js';
