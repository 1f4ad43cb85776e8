/** A published store on a plain web server, which needs only GET with `Range`. */
import { getBytes, type RemotePolicy, type WebResponse } from '../../base/index.js';
import {
  bodyWithin,
  cannotRead,
  IGNORES_RANGES,
  rangeHeader,
  startsAt,
  type ByteRange,
  type ObjectReader,
} from './object-store.js';
import { isPassingStatus, retrying, STALL_MS } from './retry.js';

const REDIRECTS = [301, 302, 303, 307, 308];
const MAX_REDIRECTS = 10;

export class WebObjects implements ObjectReader {
  /** Whether the server has given any object. */
  private hasAnswered = false;

  constructor(
    private readonly url: string,
    private readonly policy: RemotePolicy,
  ) {}

  get(key: string, maxBytes: number): Promise<Buffer | undefined> {
    return this.request(key, { 'cache-control': 'no-cache' }, async (response) => {
      if (response.status !== 200) throw this.refusal(key, response);
      return (await bodyWithin(response.body, maxBytes)) ?? this.fail(`${key} is too large`);
    });
  }

  getRange(key: string, range: ByteRange): Promise<Buffer | undefined> {
    return this.request(key, { range: rangeHeader(range) }, async (response) => {
      const { status } = response;
      if (status === 416) return Buffer.alloc(0);
      if (status !== 200 && status !== 206) throw this.refusal(key, response);
      // A server may answer a range that is the whole object as if there were none.
      const isInPlace = status === 206 ? startsAt(response.header('content-range'), range) : range.start === 0;
      return (isInPlace ? await bodyWithin(response.body, range.length) : undefined) ?? this.fail(IGNORES_RANGES);
    });
  }

  /** The connections are the thread's, and end with it. */
  close(): void {}

  private fail(cause: string): never {
    throw cannotRead(this.url, cause);
  }

  private refusal(key: string, { status }: WebResponse): Error {
    const advice =
      status === 401 || status === 403 ? ', and wants credentials that --remote-credentials does not give' : '';
    const cause = `the server answered ${status} for ${key}${advice}`;
    return isPassingStatus(status) ? new Error(cause) : cannotRead(this.url, cause);
  }

  private request(
    key: string,
    headers: Record<string, string>,
    read: (response: WebResponse) => Promise<Buffer>,
  ): Promise<Buffer | undefined> {
    const attempt = async (): Promise<Buffer | undefined> => {
      let url = new URL(`${this.url}/${key}`);
      for (let redirects = 0; redirects <= MAX_REDIRECTS; redirects++) {
        const response = await getBytes(url, headers, this.policy, STALL_MS, new AbortController().signal);
        try {
          const { status } = response;
          // A bucket that may not be listed answers 403 for a key that it lacks.
          if (status === 404 || status === 410 || (status === 403 && this.hasAnswered)) return undefined;
          if (!REDIRECTS.includes(status))
            return await read(response).then((bytes) => ((this.hasAnswered = true), bytes));
          url = new URL(response.header('location'), url);
          if (!/^https?:$/.test(url.protocol)) this.fail('the server redirects to what is not on the web');
        } finally {
          response.discard();
        }
      }
      return this.fail(`the server redirects more than ${MAX_REDIRECTS} times`);
    };
    return retrying(attempt, (cause) => cannotRead(this.url, cause));
  }
}
