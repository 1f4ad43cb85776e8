/** Publishes a local store: uploads the files and filters that the destination lacks, and commits. */
import {
  countQuads,
  filesOf,
  type Catalogue,
  type ObjectPart,
  type SegmentInfo,
  type Snapshot,
  type StoredFile,
} from '../../storage/index.js';
import { sizeOfCommit } from '../format/objects-of.js';
import type { Destination } from './destination.js';
import { newRuns, uploadRun } from './filter-runs.js';

export interface PublishProgress {
  readonly phase: 'uploading';
  /** In bytes. The total is an estimate. */
  readonly done: number;
  readonly total: number;
}

export interface PublishSummary {
  /** The number of the published store's newest commit. */
  readonly commit: number;
  /** False if the store was published as it is already. */
  readonly isNew: boolean;
  readonly quads: number;
  /** The size of the commit's objects. */
  readonly bytes: number;
  readonly uploaded: { readonly objects: number; readonly bytes: number };
}

/** Ids are a store's own, so another's file may have the same. It does not have the same checksums. */
const identityOf = ({ id, sections }: Pick<StoredFile, 'id' | 'sections'>): string => JSON.stringify([id, sections]);

const lengthOf = ({ sections }: StoredFile): number => sections.reduce((sum, { length }) => sum + length, 0);

/** The snapshot with the objects of its files, and with these records of its segments. */
function withObjects(
  snapshot: Snapshot,
  segments: readonly SegmentInfo[],
  objects: (id: number) => readonly ObjectPart[] | undefined,
): Snapshot {
  const placed = <Info extends { readonly id: number }>(info: Info): Info => ({ ...info, objects: objects(info.id) });
  const { global } = snapshot;
  const indexes = global?.indexes.map((index) => ({ ...index, tiers: index.tiers.map(placed) }));
  return {
    ...snapshot,
    segments: segments.map(placed),
    global: global && { ...global, indexes: indexes!, dropped: global.dropped.map(placed) },
  };
}

export async function publish(
  catalogue: Catalogue,
  destination: Destination,
  { signal, onProgress }: { readonly signal?: AbortSignal; readonly onProgress?: (progress: PublishProgress) => void },
): Promise<PublishSummary> {
  const hold = catalogue.hold();
  const { snapshot } = hold;
  const fields = {
    storeFormat: catalogue.format,
    nextSegment: Atomics.load(catalogue.segmentIds, 0),
    grouping: catalogue.grouping,
  };
  try {
    const oldFiles = new Map(filesOf(destination.snapshot).map((file) => [identityOf(file), file.objects]));
    const oldSegments = new Map(destination.snapshot.segments.map((info) => [identityOf(info), info]));
    const objects = new Map(filesOf(snapshot).map((file) => [file.id, oldFiles.get(identityOf(file))]));
    const files = filesOf(snapshot).filter(({ id }) => !objects.get(id));
    const segments = new Map(
      snapshot.segments.map((info): [number, SegmentInfo] => [
        info.id,
        { ...info, filters: oldSegments.get(identityOf(info))?.filters },
      ]),
    );
    const runs = newRuns([...segments.values()].filter(({ inline }) => !inline));

    const total = [...files.map(lengthOf), ...runs.flat().map(({ filterBytes }) => filterBytes)].reduce(
      (sum, length) => sum + length,
      0,
    );
    const uploader = destination.newUploader(signal, () =>
      onProgress?.({ phase: 'uploading', done: Math.min(uploader.bytes, total), total }),
    );
    for (const file of files) objects.set(file.id, await uploader.addFile(file, catalogue.folder));
    for (const members of runs) {
      const records = await uploadRun(members, catalogue.readFilter, uploader);
      members.forEach((info, at) => segments.set(info.id, { ...info, filters: records[at] }));
    }

    const published = withObjects(snapshot, [...segments.values()], (id) => objects.get(id));
    const manifest = await destination.commit(published, fields, uploader);
    return {
      commit: manifest.commit,
      isNew: manifest !== destination.base,
      quads: countQuads(snapshot.segments),
      bytes: sizeOfCommit(manifest, published),
      uploaded: { objects: uploader.objects, bytes: uploader.bytes },
    };
  } finally {
    hold.release();
  }
}
