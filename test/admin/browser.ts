import { existsSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { chromium, type Browser, type BrowserContextOptions, type Locator, type Page } from 'playwright-core';
import { afterAll, test as base, expect } from 'vitest';
import { outputOf, RIQ, riq, scratchFolder, start } from '../processes.js';
import { times } from '../store/stores.js';

const executablePath = (process.env.PATH ?? '')
  .split(delimiter)
  .flatMap((folder) => ['chromium', 'chromium-browser'].map((name) => join(folder, name)))
  .find(existsSync);

/** Keeps Chromium from calling its maker's services. */
const FLAGS = ['--disable-gpu', '--disable-quic', '--disable-background-networking', '--disable-component-update'];

export const MARKUP = '<script>alert(1)</script><img src=x onerror=alert(2)> {{film}} &copy;';
export const SCRIPT_IRI = 'javascript:alert(3)';
export const QUOTED_IRI = "http://example.org/a'onmouseover='alert(4)?b&copy=1";

const each = (count: number, make: (n: number) => string) => times(count, make).join(' ');

/** With groups of 60 quads: one of films, one of people, 22 of logs, and one graph full of traps. */
const DATA = `PREFIX : <http://example.org/>
  ${each(20, (n) => `:film${n} { :f${n} a :Film; :gross ${n}; :title "Film ${n}" }`)}
  ${each(15, (n) => `:person${n} { :p${n} a :Person; :age ${n}; :mail "m${n}"; :name "n${n}" }`)}
  ${each(22, (n) => `:log${n} { ${each(61 + n, (line) => `:l${n} :line ${line}.`)} }`)}
  <${SCRIPT_IRI}> {
    <${SCRIPT_IRI}> a <${SCRIPT_IRI}>, "${MARKUP}"; <${SCRIPT_IRI}> "${MARKUP}"^^<${SCRIPT_IRI}>, <${QUOTED_IRI}>
  }`;

/** Makes servers that last as long as the test file. */
export function servers() {
  const folder = scratchFolder();
  const started: ReturnType<typeof start>[] = [];
  let stores = 0;
  afterAll(() => Promise.all(started.map(({ child, finished }) => (child.kill(), finished))));

  return async function serve({ data = DATA, token = undefined as string | undefined, options = [] as string[] } = {}) {
    const store = join(folder, `store-${stores++}`);
    writeFileSync(`${store}.trig`, data);
    await outputOf(riq(['index', `${store}.trig`, '--store', store, '--group-size', '60']));
    const env = { ...process.env, RIQ_TOKEN: token };
    const server = start(process.execPath, [RIQ, 'serve', '--store', store, '--port', '0', ...options], { env });
    started.push(server);
    return (await server.printed('stderr', /at (\S+)\/sparql/))[1];
  };
}

/** A `test` whose `visit` opens a page. It fails if the page breaks its policy, throws, alerts or calls another host. */
export function browserTest() {
  let browser: Promise<Browser> | undefined;
  afterAll(async () => (await browser)?.close());

  return base.extend<{ visit: (url: string, options?: BrowserContextOptions) => Promise<Page> }>({
    async visit({ skip }, use) {
      if (!executablePath) skip('Chromium is not on the PATH.');
      const running = await (browser ??= chromium.launch({ executablePath, args: FLAGS }));
      const faults: string[] = [];
      await use((url, options) => visitIn(running, faults, url, options));
      await Promise.all(running.contexts().map((context) => context.close()));
      expect(faults).toEqual([]);
    },
  });
}

async function visitIn(browser: Browser, faults: string[], url: string, options?: BrowserContextOptions) {
  const page = await (await browser.newContext(options)).newPage();
  page.setDefaultTimeout(30_000);
  page.on('pageerror', (error) => faults.push(error.message));
  page.on('dialog', (dialog) => (faults.push(`alert ${dialog.message()}`), dialog.dismiss()));
  page.on('console', (message) => /Content.Security.Policy/i.test(message.text()) && faults.push(message.text()));
  await page.route(
    ({ origin }) => origin !== new URL(url).origin,
    (route) => (faults.push(`request to ${route.request().url()}`), route.abort()),
  );
  await page.goto(url);
  return page;
}

/** Waits for what a locator shows, one string for each element, with white space folded. */
export const texts = (locator: Locator) =>
  expect.poll(async () => (await locator.allInnerTexts()).map((text) => text.replace(/\s+/g, ' ').trim()), {
    timeout: 30_000,
  });

export const button = (page: Page, name: string) => page.getByRole('button', { name, exact: true });
export const card = (page: Page, name: string) => page.getByRole('region', { name, exact: true });
export const scriptLinks = (page: Page) => page.locator('[href^="javascript" i], main script, main img');
