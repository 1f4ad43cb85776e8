const KEY = 'riq-token';

/** Tells the page that the server wants a token which the page does not have. */
export const refusals = new EventTarget();

export const askForToken = (): void => void refusals.dispatchEvent(new Event('refusal'));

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

/** The headers of every request. The mark keeps the server from making the browser ask for a password. */
export function authorization(token = current): Record<string, string> {
  return { 'x-requested-with': 'riq-admin', ...(token && { authorization: `Bearer ${token}` }) };
}
