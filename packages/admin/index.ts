// The server's side of the page. The other files here run in the browser: scripts/bundle-admin.js bundles them.

/** Holds `index.html` and all that it loads. */
export const PAGE_FOLDER = new URL('./page/', import.meta.url);

export interface ListedQuery {
  readonly id: number;
  /** Cut to 10,000 characters. */
  readonly text: string;
  /** Milliseconds since 1970. */
  readonly start: number;
  /** The address that the connection comes from. */
  readonly client: string;
  /** Since the request arrived, time in the queue included. */
  readonly milliseconds: number;
}

export interface ActivityReport {
  readonly running: readonly ListedQuery[];
  readonly slow: readonly (ListedQuery & { readonly outcome: string })[];
}

/** What this server lets this page do. */
export interface Abilities {
  /** Why it may not write, if it may not. */
  readonly writeRefusal?: string;
  /** In bytes. */
  readonly largestUpload: number;
}

/** The answer to a write, in quads. */
export interface UpdateCounts {
  readonly inserted: number;
  readonly deleted: number;
}
