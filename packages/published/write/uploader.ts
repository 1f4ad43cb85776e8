/** Uploads objects under the hash of their contents, several at a time. */
import { createHash } from 'node:crypto';
import { RiqError } from '../../base/index.js';
import { checkedPieces, type ObjectPart, type StoredFile, type StoreFolder } from '../../storage/index.js';
import { objectKey } from '../format/span.js';
import type { ObjectStore } from '../objects/object-store.js';

/** Bounds on what is on its way, and so in memory. */
const MAX_UPLOADS = 16;
const MAX_BYTES = 2 ** 27;

/** A longer file is several objects, so none needs a multipart upload. */
const MAX_OBJECT_BYTES = 2 ** 25;

export class Uploader {
  objects = 0;
  bytes = 0;
  private readonly running = new Set<Promise<void>>();
  private runningBytes = 0;
  private failure: Error | undefined;

  /** `present` are the objects that are known to be there, and to stay. */
  constructor(
    private readonly store: ObjectStore,
    private readonly present: Set<string>,
    private readonly signal?: AbortSignal,
    private readonly onUpload?: () => void,
  ) {}

  /** Resolves when the upload has begun. The bytes must not change afterwards. */
  async add(bytes: Uint8Array): Promise<ObjectPart> {
    const { length } = bytes;
    const object = createHash('sha256').update(bytes).digest('hex');
    if (this.present.has(object)) return [object, length];
    this.present.add(object);
    while (this.running.size >= MAX_UPLOADS || this.runningBytes >= MAX_BYTES) await Promise.race(this.running);
    this.check();
    this.runningBytes += length;
    const upload: Promise<void> = this.store
      .put(objectKey(object), bytes)
      .then(() => {
        this.objects++;
        this.bytes += length;
        this.onUpload?.();
      })
      .catch((error: Error) => void (this.failure ??= error))
      .finally(() => {
        this.running.delete(upload);
        this.runningBytes -= length;
      });
    this.running.add(upload);
    return [object, length];
  }

  /** Like `add`, for bytes of any length. */
  async addParts(bytes: Uint8Array): Promise<ObjectPart[]> {
    const parts: ObjectPart[] = [];
    for (let at = 0; at < bytes.length; at += MAX_OBJECT_BYTES) {
      parts.push(await this.add(bytes.subarray(at, at + MAX_OBJECT_BYTES)));
    }
    return parts;
  }

  /** Like `add`, for the file of a segment or a tier. Its checksums are verified on the way. */
  async addFile(file: StoredFile, folder: StoreFolder): Promise<ObjectPart[]> {
    const parts: ObjectPart[] = [];
    for await (const piece of checkedPieces(file, folder, MAX_OBJECT_BYTES)) parts.push(await this.add(piece));
    return parts;
  }

  /** Resolves when all objects are stored. */
  async finish(): Promise<void> {
    await Promise.all(this.running);
    this.check();
  }

  private check(): void {
    if (this.failure) throw this.failure;
    if (this.signal?.aborted) throw new RiqError('CANCELLED', 'Publishing was cancelled, and nothing was committed.');
  }
}
