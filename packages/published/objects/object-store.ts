/** The few operations that riq needs of S3, a folder or a web server. Keys are relative to the published store. */
import { RiqError } from '../../base/index.js';

/** What is left out comes from the usual `AWS_*` variables and files. */
export interface S3Settings {
  readonly endpoint?: string;
  readonly region?: string;
  readonly credentials?: {
    readonly accessKeyId: string;
    readonly secretAccessKey: string;
    readonly sessionToken?: string;
  };
}

export const endpointInEnvironment = (): string | undefined =>
  process.env.AWS_ENDPOINT_URL_S3 ?? process.env.AWS_ENDPOINT_URL;

export interface ByteRange {
  readonly start: number;
  readonly length: number;
}

export interface ListedObject {
  readonly key: string;
  readonly bytes: number;
  /** Milliseconds since the epoch. */
  readonly modified: number;
}

export interface ObjectReader {
  /** The whole of a small object, or undefined if there is none. */
  get(key: string, maxBytes: number): Promise<Buffer | undefined>;
  /** Fewer bytes come back if the object ends early, and undefined if there is none. */
  getRange(key: string, range: ByteRange): Promise<Buffer | undefined>;
  close(): void;
}

export interface ObjectStore extends ObjectReader {
  put(key: string, bytes: Uint8Array): Promise<void>;
  /** A conditional PUT. It gives false, and changes nothing, if the key has an object. */
  create(key: string, bytes: Uint8Array): Promise<boolean>;
  /** The objects in a folder of the store. */
  list(folder: string): AsyncIterable<ListedObject>;
  remove(key: string): Promise<void>;
}

export const cannotRead = (store: string, cause: string): RiqError =>
  new RiqError('READ_FAILED', `Cannot read the store at ${store}: ${cause}.`);

export const cannotWrite = (store: string, cause: string): RiqError =>
  new RiqError('WRITE_FAILED', `Cannot publish to ${store}: ${cause}.`);

export const IGNORES_RANGES = 'the server ignores Range requests, by which riq fetches only what a query needs';

/** Collects a body, or gives undefined as soon as it is longer than it may be. */
export async function bodyWithin(body: AsyncIterable<Uint8Array>, maxBytes: number): Promise<Buffer | undefined> {
  const chunks: Uint8Array[] = [];
  let length = 0;
  for await (const chunk of body) {
    if ((length += chunk.length) > maxBytes) return undefined;
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

export const rangeHeader = ({ start, length }: ByteRange): string => `bytes=${start}-${start + length - 1}`;

/** Whether a `Content-Range` starts where it was asked to. */
export const startsAt = (contentRange: string | undefined, { start }: ByteRange): boolean =>
  contentRange?.startsWith(`bytes ${start}-`) ?? false;
