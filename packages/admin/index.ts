// The server's side of the page. The other files here run in the browser: scripts/bundle-admin.js bundles them.

/** Holds `index.html` and all that it loads. */
export const PAGE_FOLDER = new URL('./page/', import.meta.url);

export interface ListedQuery {
  readonly id: number;
  readonly text: string;
  /** Milliseconds since 1970. */
  readonly start: number;
  readonly client: string;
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
