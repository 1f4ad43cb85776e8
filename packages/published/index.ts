export { locationOf, s3SettingsFor, type Location } from './objects/location.js';
export type { S3Settings } from './objects/object-store.js';
export { defaultCacheFolder } from './read/disk-cache.js';
export { PublishedCatalogue, type FollowSettings } from './read/published-catalogue.js';
export { publishedReader } from './read/published-reader.js';
export type { TransportSetup } from './read/transport.js';
export { Destination } from './write/destination.js';
export { prune } from './write/prune.js';
export { publish, type PublishProgress, type PublishSummary } from './write/publish.js';
