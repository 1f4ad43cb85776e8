const KEY = 'riq-token';

/** Tells the page that the server has refused a request for its token. */
export const refusals = new EventTarget();

/** Undefined in a browser that blocks storage, where the token lasts only as long as the page. */
function tabStorage(): Storage | undefined {
  try {
    return sessionStorage;
  } catch {
    return undefined;
  }
}

let current = tabStorage()?.getItem(KEY) ?? undefined;

export const storedToken = (): string | undefined => current;

/** It is kept for as long as the browser's tab, and never put into an address. */
export function storeToken(token: string | undefined): void {
  current = token;
  if (token) tabStorage()?.setItem(KEY, token);
  else tabStorage()?.removeItem(KEY);
}

export function authorization(token = current): Record<string, string> {
  return token ? { authorization: `Bearer ${token}` } : {};
}
