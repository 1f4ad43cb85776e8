/** A published store in S3, or on a server that speaks its protocol. Only this file knows the AWS SDK. */
import {
  DeleteObjectCommand,
  GetObjectCommand,
  ListObjectsV2Command,
  PutObjectCommand,
  S3Client,
  type GetObjectCommandOutput,
} from '@aws-sdk/client-s3';
import type { Readable } from 'node:stream';
import { RiqError } from '../../base/index.js';
import {
  bodyWithin,
  cannotRead,
  cannotWrite,
  endpointInEnvironment,
  IGNORES_RANGES,
  rangeHeader,
  startsAt,
  type ByteRange,
  type ListedObject,
  type ObjectStore,
  type S3Settings,
} from './object-store.js';
import { isPassingStatus, retrying, STALL_MS } from './retry.js';

const DEFAULT_REGION = 'us-east-1';
const MAX_SOCKETS = 64;

const WRONG_CREDENTIALS =
  'the server does not accept the credentials: check AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY';

/** By the names of the errors of S3 and of the SDK. */
const CAUSES = new Map([
  ['InvalidAccessKeyId', WRONG_CREDENTIALS],
  ['SignatureDoesNotMatch', WRONG_CREDENTIALS],
  ['ExpiredToken', 'the credentials have expired'],
  ['AccessDenied', 'the credentials do not allow it'],
  [
    'CredentialsProviderError',
    'there are no credentials: set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or AWS_PROFILE',
  ],
]);

const statusOf = (error: unknown): number | undefined =>
  (error as { $metadata?: { httpStatusCode?: number } }).$metadata?.httpStatusCode;

function clientFor({ endpoint, region, credentials }: S3Settings): S3Client {
  const { env } = process;
  // The SDK would otherwise print, at each start, when it means to drop this version of Node.
  env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= 'true';
  const url = endpoint ?? endpointInEnvironment();
  const agent = { keepAlive: true, maxSockets: MAX_SOCKETS };
  return new S3Client({
    endpoint: url,
    forcePathStyle: url !== undefined,
    // A profile may name a region.
    region: region ?? env.AWS_REGION ?? env.AWS_DEFAULT_REGION ?? (env.AWS_PROFILE ? undefined : DEFAULT_REGION),
    followRegionRedirects: true,
    credentials: credentials && { ...credentials },
    // riq retries, since a body may break off after the SDK has returned, and it has checksums of its own.
    maxAttempts: 1,
    requestChecksumCalculation: 'WHEN_REQUIRED',
    responseChecksumValidation: 'WHEN_REQUIRED',
    requestHandler: { connectionTimeout: STALL_MS, socketTimeout: STALL_MS, httpAgent: agent, httpsAgent: agent },
  });
}

export class S3Objects implements ObjectStore {
  private readonly client: S3Client;
  private readonly bucket: string;
  private readonly prefix: string;
  /** Whether the server has given any object. */
  private hasAnswered = false;

  constructor(
    private readonly url: string,
    settings: S3Settings,
    /** Makes the error for a read that has failed. */
    private readonly readFailure = cannotRead,
  ) {
    const [bucket, ...folders] = url.slice('s3://'.length).split('/');
    [this.bucket, this.prefix] = [bucket, folders.map((folder) => `${folder}/`).join('')];
    this.client = clientFor(settings);
  }

  /** All that the environment says, for a process that has another. */
  async resolvedSettings(): Promise<S3Settings> {
    const { config } = this.client;
    return this.call(cannotWrite, async () => {
      const { accessKeyId, secretAccessKey, sessionToken } = await config.credentials();
      const endpoint = endpointInEnvironment();
      return { endpoint, region: await config.region(), credentials: { accessKeyId, secretAccessKey, sessionToken } };
    });
  }

  get(key: string, maxBytes: number): Promise<Buffer | undefined> {
    return this.download(key, undefined, async ({ Body }) => {
      const bytes = await bodyWithin(Body as Readable, maxBytes);
      if (!bytes) throw cannotRead(this.url, `${key} is too large`);
      return bytes;
    });
  }

  getRange(key: string, range: ByteRange): Promise<Buffer | undefined> {
    return this.download(key, rangeHeader(range), async ({ Body, ContentRange }) => {
      const isInPlace = ContentRange ? startsAt(ContentRange, range) : range.start === 0;
      const bytes = isInPlace ? await bodyWithin(Body as Readable, range.length) : undefined;
      if (!bytes) throw cannotRead(this.url, IGNORES_RANGES);
      return bytes;
    });
  }

  async put(key: string, bytes: Uint8Array): Promise<void> {
    await this.call(cannotWrite, () => this.client.send(new PutObjectCommand({ ...this.at(key), Body: bytes })));
  }

  create(key: string, bytes: Uint8Array): Promise<boolean> {
    return this.call(cannotWrite, async () => {
      try {
        await this.client.send(new PutObjectCommand({ ...this.at(key), Body: bytes, IfNoneMatch: '*' }));
        return true;
      } catch (error) {
        if (statusOf(error) === 412) return false;
        if (statusOf(error) === 501)
          throw cannotWrite(this.url, 'the server has no conditional PUT, which a commit needs');
        // Another conditional PUT of the key is under way, and the next try learns how that ended.
        throw statusOf(error) === 409 ? new Error('another writer holds the key', { cause: error }) : error;
      }
    });
  }

  list(folder: string): AsyncIterable<ListedObject> {
    return this.keysStartingWith(`${folder}/`, cannotWrite);
  }

  async *keysStartingWith(start: string, failure = this.readFailure): AsyncIterable<ListedObject> {
    const request = { Bucket: this.bucket, Prefix: this.prefix + start };
    let ContinuationToken: string | undefined;
    do {
      const page = await this.call(failure, () =>
        this.client.send(new ListObjectsV2Command({ ...request, ContinuationToken })),
      );
      for (const { Key, Size, LastModified } of page.Contents ?? []) {
        yield { key: Key!.slice(this.prefix.length), bytes: Size!, modified: LastModified!.getTime() };
      }
      ContinuationToken = page.NextContinuationToken;
    } while (ContinuationToken);
  }

  async remove(key: string): Promise<void> {
    await this.call(cannotWrite, () => this.client.send(new DeleteObjectCommand(this.at(key))));
  }

  close(): void {
    this.client.destroy();
  }

  private at(key: string): { Bucket: string; Key: string } {
    return { Bucket: this.bucket, Key: this.prefix + key };
  }

  private download(
    key: string,
    Range: string | undefined,
    read: (output: GetObjectCommandOutput) => Promise<Buffer>,
  ): Promise<Buffer | undefined> {
    return this.call(this.readFailure, async () => {
      try {
        const output = await this.client.send(new GetObjectCommand({ ...this.at(key), Range }));
        this.hasAnswered = true;
        return await read(output).finally(() => (output.Body as Readable).destroy());
      } catch (error) {
        const { name } = error as Error;
        // Whoever may not list the bucket gets 403 for a key that it lacks.
        if (name === 'NoSuchKey' || (name === 'AccessDenied' && this.hasAnswered)) return undefined;
        if (statusOf(error) === 416) return Buffer.alloc(0);
        throw error;
      }
    });
  }

  private call<Result>(failure: typeof cannotRead, request: () => Promise<Result>): Promise<Result> {
    const attempt = (): Promise<Result> =>
      request().catch((error: Error) => {
        const status = statusOf(error);
        if (error.name === 'NoSuchBucket')
          throw new RiqError('STORE_MISSING', `There is no bucket "${this.bucket}" for ${this.url}.`);
        const refusal = status && status >= 300 && `the server answered ${status} (${error.name})`;
        const cause = CAUSES.get(error.name) ?? (refusal && !isPassingStatus(status) ? refusal : undefined);
        throw cause ? failure(this.url, cause) : refusal ? new Error(refusal) : error;
      });
    return retrying(attempt, (cause) => failure(this.url, cause));
  }
}
