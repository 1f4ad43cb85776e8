const KEY = 'riq-token';

/** Tells the page that the server has refused a request for its token. */
export const refusals = new EventTarget();

/** Kept for as long as the browser's tab, and never put into an address. */
export const storedToken = (): string | null => sessionStorage.getItem(KEY);
export const storeToken = (token: string): void => sessionStorage.setItem(KEY, token);
export const forgetToken = (): void => sessionStorage.removeItem(KEY);

export function authorization(token = storedToken()): Record<string, string> {
  return token ? { authorization: `Bearer ${token}` } : {};
}
