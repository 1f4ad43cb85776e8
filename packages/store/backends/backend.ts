/** What the reading side of a store needs of the place where the data lies: its own folder, or a published store. */
import type { TransferListItem } from 'node:worker_threads';
import type { TransportSetup } from '../../published/index.js';
import { Filter, type Shape } from '../../pv-index/index.js';
import type {
  BufferPool,
  FilterLink,
  Hold,
  SegmentInfo,
  Snapshot,
  StoreFolder,
  StoreReader,
} from '../../storage/index.js';
import type { Stats } from '../api/types.js';

/** Plain data from which a worker makes its reader. */
export type ReaderSetup = { readonly filters: FilterLink } | { readonly transport: TransportSetup };

export interface FilterMeasure {
  readonly keys: number;
  readonly bytes: number;
  readonly fill: number;
  readonly hashes: number;
}

export interface Backend {
  /** Its name, and the root below which queries spill. */
  readonly folder: StoreFolder;
  readonly snapshot: Snapshot;
  /** It changes when the ids of files come to mean other files. */
  readonly lineage: number;
  hold(): Hold;
  /** A reader for the calling thread, and what another thread needs for one. */
  newReader(bufferPool: BufferPool): StoreReader;
  readerSetup(): { reader: ReaderSetup; transfers: TransferListItem[] };
  /** For a segment that has a file. */
  measureFilter(segment: SegmentInfo, shape: Shape): FilterMeasure;
  stats(): Promise<Pick<Stats, 'bytes' | 'published'>>;
  /** What is wrong with the catalogue. */
  faults(): Promise<string[]>;
  /** Throws if queries would fail for a lack of the store's files. */
  checkPresent(): Promise<void>;
  /** Only a store that others write to has this. */
  refresh?(): Promise<void>;
  close(removeIfUnused: boolean): Promise<void>;
}

export function measured(bytes: Uint8Array): FilterMeasure {
  const filter = new Filter(bytes);
  return { keys: filter.keys, bytes: bytes.length, fill: filter.fill(), hashes: filter.hashes };
}
