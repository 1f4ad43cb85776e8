import { createServer, request } from 'node:http';
import type { AddressInfo } from 'node:net';
import type { Page } from 'playwright-core';
import { beforeAll, describe, expect, onTestFinished } from 'vitest';
import { SLOW } from '../processes.js';
import { browserTest, button, card, MARKUP, QUOTED_IRI, SCRIPT_IRI, scriptLinks, servers, texts } from './browser.js';

const test = browserTest();
const serve = servers();
const PREFIX = 'PREFIX : <http://example.org/> ';
const EITHER = `${PREFIX}SELECT * { GRAPH ?g { { ?s :gross ?n } UNION { ?s :age ?n FILTER (?n > 99) } } }`;

let origin: string;
beforeAll(async () => void (origin = await serve()));

const editorWith = (text: string) => `${origin}/admin#/query?${new URLSearchParams({ text })}`;
const cells = (page: Page) => page.locator('.results:visible tbody td');
const focused = (page: Page) => page.locator(':focus');

async function tabTo(page: Page, selector: string) {
  await page.locator(selector).first().waitFor({ state: 'attached' });
  for (let presses = 0; presses < 30; presses++) {
    await page.keyboard.press('Tab');
    if (await page.locator(`${selector}:focus`).count()) return;
  }
  throw new Error(`Tab does not lead to ${selector}`);
}

test('/ leads to the overview, with the totals, the disk, the cache and the charts', async ({ visit }) => {
  const page = await visit(origin);
  expect(page.url()).toBe(`${origin}/admin`);
  await texts(page.locator('.figure .value')).toEqual(['1,697', '58', '25', expect.stringMatching(/KiB$/)]);
  await texts(page.locator('.filters tbody th')).toEqual(['SPO', 'SP?', 'S?O', '?PO', 'S??', '?P?', '??O', 'graph']);
  await texts(card(page, 'Disk').getByRole('listitem')).toContainEqual(expect.stringMatching(/^Dictionaries .*B \d+%/));
  await texts(card(page, 'Disk').getByRole('listitem')).toContainEqual(expect.stringMatching(/^Text index [1-9].*B /));
  await texts(card(page, 'Cache')).toEqual([expect.stringContaining('of 1 GiB in use')]);
  expect(await page.locator('.chart.quads a').count()).toBe(25);
  await page.locator('.chart.graphs a').first().click();
  await texts(card(page, 'Classes').getByRole('listitem')).toEqual(['http://example.org/Film 20']);
});

describe('groups', () => {
  test('they are sorted, paged and opened with the keyboard alone', async ({ visit }) => {
    const page = await visit(`${origin}/admin`);
    await tabTo(page, 'nav a[href="#/groups"]');
    await page.keyboard.press('Enter');
    await tabTo(page, 'th:nth-child(2) button');
    await page.keyboard.press('Enter');
    const quads = page.locator('.groups tbody td:nth-child(2)');
    await texts(quads).toEqual(Array.from({ length: 20 }, (_, rank) => String(82 - rank)));
    await tabTo(page, '.pager button:nth-of-type(3)');
    await page.keyboard.press('Space');
    await texts(quads).toEqual(['62', '61', '60', '60', '4']);
    await texts(focused(page)).toEqual(['Next']);

    await page.goBack();
    await texts(page.locator('.pager span')).toEqual(['1–20 of 25']);
    await tabTo(page, '.groups tbody a');
    await page.keyboard.press('Enter');
    await texts(card(page, 'Predicates').getByRole('listitem')).toEqual(['http://example.org/line 82']);
    await texts(card(page, 'Classes').locator('.empty')).toEqual(['This group has none.']);
    expect(await page.title()).toMatch(/^Group \d+ · riq$/);
  });

  test('a graph is found by its name, and leads to its group and to a query', async ({ visit }) => {
    const page = await visit(`${origin}/admin#/groups`);
    const find = async (name: string) => {
      await page.getByLabel('Graph name').fill(name);
      await page.keyboard.press('Enter');
    };
    await find(MARKUP);
    await texts(page.locator('.answer')).toEqual([`${MARKUP} is not the name of a graph in this store.`]);
    await find('<http://example.org/film7>');
    await texts(page.locator('.answer')).toEqual([expect.stringMatching(/film7> has 3 quads in group \d+\.$/)]);
    await page.locator('.answer a').click();
    await button(page, 'Last').click();
    await texts(card(page, 'Graphs').getByRole('status')).toEqual(['11–20 of 20']);
    await page.getByRole('link', { name: 'film9' }).click();
    await page.getByRole('link', { name: 'Query this graph' }).click();
    await button(page, 'Run').click();
    await texts(cells(page)).toContain('Film 9');
  });

  test('markup and script IRIs in a group stay text', async ({ visit }) => {
    const page = await visit(`${origin}/admin#/groups?sort=quads&graph=${encodeURIComponent(SCRIPT_IRI)}`);
    await texts(page.locator('.groups tbody tr:first-child .classes .chip')).toEqual(['alert(3)', `"${MARKUP}"`]);
    await texts(page.locator('.groups tbody tr:first-child .classes [href^="#/explore"]')).toEqual(['alert(3)']);
    await page.locator('.answer a').click();
    await texts(card(page, 'Classes').locator('.term')).toEqual([SCRIPT_IRI, `"${MARKUP}"`]);
    await texts(card(page, 'Graphs').locator('.term')).toEqual([SCRIPT_IRI]);
    expect(await scriptLinks(page).count()).toBe(0);
  });
});

describe('query', () => {
  test('every term of a result is shown as it is, and links stay on the page', async ({ visit }) => {
    const page = await visit(editorWith(`SELECT ?o { GRAPH <${SCRIPT_IRI}> { ?s ?p ?o } } ORDER BY STR(?o) ?p`));
    await button(page, 'Run').click();
    await texts(cells(page)).toEqual([MARKUP, `${MARKUP}<${SCRIPT_IRI}>`, `<${QUOTED_IRI}>`, `<${SCRIPT_IRI}>`]);
    await texts(cells(page).locator('a[href^="#/explore?"]')).toEqual([`<${QUOTED_IRI}>`, `<${SCRIPT_IRI}>`]);
    await page.getByLabel('Shows Response view').filter({ visible: true }).click();
    await texts(page.locator('.yasr_results:visible')).toEqual([expect.stringContaining('<script>alert(1)')]);
    expect(await scriptLinks(page).count()).toBe(0);
  });

  test('known prefixes are no error in the editor and shorten results, and warnings keep their letters', async ({
    visit,
  }) => {
    const page = await visit(editorWith('SELECT * { BIND (foaf:name AS ?a) BIND (<http://schema.org/Thing> AS ?b) }'));
    await button(page, 'Run').click();
    await texts(cells(page)).toEqual(['foaf:name', 'schema:Thing']);
    expect(await page.locator('.parseErrorIcon:visible').count()).toBe(0);
    await page.goto(editorWith('SELECT * { ?s ?p ?o FILTER <urn:é>(?o) }'));
    await page.waitForURL(/#\/query$/);
    for (const action of ['Run', 'Explain']) {
      await button(page, action).click();
      await texts(page.locator('.warning')).toEqual([expect.stringMatching(/<urn:é>.*default graph is empty/)]);
    }
    await page.goto(editorWith('SELECT * { ?s unknown:p ?o }'));
    await page.locator('.parseErrorIcon:visible').waitFor();
  });

  test('graphs, booleans, empty results, warnings and errors each have their form', async ({ visit }) => {
    const page = await visit(`${origin}/admin#/query`);
    const run = async (text: string) => {
      await page.goto(editorWith(text));
      await page.waitForURL(/#\/query$/);
      await button(page, 'Run').click();
      return page.locator('.yasr_results:visible');
    };
    await run(`CONSTRUCT { ?s ?p ?o } { GRAPH <${SCRIPT_IRI}> { ?s ?p ?o } }`);
    await texts(cells(page)).toEqual(expect.arrayContaining([MARKUP, `<${SCRIPT_IRI}>`]));
    expect(await scriptLinks(page).count()).toBe(0);
    await texts(await run('ASK {}')).toEqual(['True']);
    await texts(await run('CONSTRUCT WHERE { ?s <urn:none> ?o }')).toEqual(['The query has no results.']);
    await texts(await run('SELECT * { FILTER <urn:unknown>(1) }')).toEqual(['The query has no results.']);
    await texts(page.locator('.warning')).toEqual([expect.stringContaining('urn:unknown')]);
    await texts(await run('SELECT * { ?s }')).toEqual([expect.stringMatching(/line 1/)]);
    await button(page, 'Explain').click();
    await texts(page.getByRole('alert')).toEqual([expect.stringMatching(/line 1/)]);
    const stopped = await run(SLOW);
    await button(page, 'Stop').click();
    await texts(stopped).toEqual(['The query was stopped.']);
  });

  test('an explanation has the map, the pruned trees and the operators', async ({ visit }) => {
    const page = await visit(editorWith(EITHER));
    await button(page, 'Explain').click();
    await texts(page.locator('.verdict')).toEqual(['The filters keep 2 of 25 groups']);
    await texts(page.locator('.legend b')).toEqual(['23 pruned', '2 kept']);
    await texts(page.locator('.tree del')).toEqual(
      expect.arrayContaining(['?s :gross ?n', expect.stringContaining('?s :age ?n')]),
    );
    await page.locator('.tree').first().hover();
    await texts(page.locator('.map a:not(.faded)')).toHaveLength(1);

    await button(page, 'Analyze').click();
    await texts(page.locator('.legend b')).toEqual(['23 pruned', '1 kept', '1 matched']);
    await texts(page.locator('.operators tbody tr')).toContainEqual(expect.stringMatching(/^GRAPH \?g .* 20 .*s$/));
    await page.locator('.map .matched').click();
    await texts(card(page, 'Classes').locator('.term')).toEqual(['http://example.org/Film']);
    await page.goBack();
    await button(page, 'Run').click();
    await texts(cells(page)).toHaveLength(60);
    expect(await page.locator('.map').count()).toBe(0);
  });

  test('the keyboard leads through the editor and over the map, and completion stays local', async ({ visit }) => {
    const page = await visit(`${origin}/admin#/query`);
    await tabTo(page, '.yasqe textarea');
    await page.keyboard.press('ControlOrMeta+A');
    await page.keyboard.type('SELECT * { GRAPH ?g { ?s a foaf:Pers');
    await page.keyboard.press('Control+Space');
    await page.keyboard.insertText(` } FILTER (?s != "${MARKUP}") }`);
    await page.keyboard.press('Control+Shift+Enter');
    await texts(page.locator('.verdict')).toEqual(['The filters keep 0 of 25 groups']);
    await tabTo(page, '.map a');
    for (const key of ['End', 'ArrowRight', 'ArrowLeft']) await page.keyboard.press(key);
    expect(await focused(page).getAttribute('aria-label')).toMatch(/^Group 24: pruned, \d+ quads$/);
    await page.keyboard.press('Tab');
    expect(await page.locator('.map :focus').count()).toBe(0);
  });

  test('an example opens in a tab of its own and is explained, and the tabs outlast the page', async ({ visit }) => {
    const page = await visit(editorWith('ASK {} # mine'));
    await page.waitForURL(/#\/query$/);
    await page.getByRole('group', { name: 'Examples' }).getByRole('button').first().click();
    await texts(page.locator('.legend b')).toContainEqual(expect.stringMatching(/^[1-9]\d* matched$/));
    await page.reload();
    await page.getByRole('tab', { name: 'Query 1' }).click();
    await texts(page.locator('.yasqe:visible .CodeMirror-line')).toEqual(['ASK {} # mine']);
  });
});

test('a running query is listed, cancelled, and then listed as slow', async ({ visit }) => {
  const page = await visit(`${origin}/admin#/activity`);
  await texts(card(page, 'Running queries').locator('.empty')).toEqual(['No query is running.']);
  const query = `${SLOW} # ${MARKUP}`;
  const answer = fetch(`${origin}/sparql`, { method: 'POST', body: new URLSearchParams({ query }) });
  await texts(card(page, 'Running queries').locator('pre')).toEqual([query]);
  await texts(card(page, 'Running queries').locator('b')).toEqual([expect.stringMatching(/\d s$/)]);
  await button(page, 'Cancel').click();
  expect(await (await answer).text()).toMatch(/cancelled/);
  await texts(card(page, 'Slow queries').locator('li').first()).toEqual([
    expect.stringMatching(/^cancelled .*&copy;$/),
  ]);
});

test("under a proxy's path the page works, but does not show other people's queries", async ({ visit }) => {
  const proxy = createServer(({ url, method, headers }, response) => {
    if (!url!.startsWith('/data/')) return void response.writeHead(404).end();
    const options = { method, headers: { ...headers, 'x-forwarded-for': '127.0.0.1' } };
    const onward = request(origin + url!.slice('/data'.length), options, (answer) =>
      answer.pipe(response.writeHead(answer.statusCode!, answer.headers)),
    );
    response.req.pipe(onward.on('error', () => response.destroy()));
  });
  await new Promise<void>((resolve) => proxy.listen(0, '127.0.0.1', resolve));
  onTestFinished(() => void proxy.close());
  const page = await visit(`http://127.0.0.1:${(proxy.address() as AddressInfo).port}/data/#/query`);
  await button(page, 'Run').click();
  await texts(cells(page)).toHaveLength(40);
  await page.getByRole('link', { name: 'Activity' }).click();
  await texts(page.locator('main > .empty')).toEqual([expect.stringMatching(/other people's queries.*token/)]);
});

test('the page asks for the token, and keeps it out of lasting storage', async ({ visit }) => {
  const token = 'open-sesame';
  const page = await visit(`${await serve({ token })}/admin#/query`);
  const enter = async (text: string) => {
    await page.getByLabel('Token', { exact: true }).fill(text);
    await page.keyboard.press('Enter');
  };
  await enter('wrong');
  await texts(page.getByRole('alert')).toEqual(['The server refused that token.']);
  await enter(token);
  await button(page, 'Run').click();
  await texts(cells(page)).toHaveLength(40);
  const stored = await page.evaluate(() => JSON.stringify(localStorage));
  expect(stored).toContain('GRAPH ?graph');
  expect(stored).not.toMatch(/open-sesame|example\.org/);

  await page.getByRole('link', { name: 'Activity' }).click();
  await page.reload();
  await texts(card(page, 'Running queries').locator('.empty')).toEqual(['No query is running.']);
  await button(page, 'Forget token').click();
  await texts(page.locator('h2')).toEqual(['This server needs its token']);
});

test('an empty store says how to fill it', async ({ visit }) => {
  const page = await visit(`${await serve({ data: '' })}/admin`);
  const advice = ['This store is empty. Add data to it with riq index FILE.'];
  await texts(page.locator('.empty')).toEqual(advice);
  await page.getByRole('link', { name: 'Groups' }).click();
  await texts(card(page, 'Groups').locator('.empty')).toEqual(advice);
  await page.getByRole('link', { name: 'Query' }).click();
  await button(page, 'Analyze').click();
  await texts(page.locator('.verdict')).toEqual(['The filters keep 0 of 0 groups']);
});

test('a failure is shown as a sentence, and can be tried again', async ({ visit }) => {
  const page = await visit(`${origin}/admin#/groups/99`);
  await texts(page.getByRole('alert')).toEqual(['This store has no such group.']);
  await page.context().setOffline(true);
  await page.getByRole('navigation').getByRole('link', { name: 'Groups' }).click();
  await texts(page.getByRole('alert').locator('span')).toEqual(['The server does not answer.']);
  await page.context().setOffline(false);
  await button(page, 'Try again').click();
  await texts(page.locator('.pager span')).toEqual(['1–20 of 25']);
});

test('every view fits a narrow window, and follows the colour scheme', async ({ visit }) => {
  const page = await visit(editorWith(EITHER), { viewport: { width: 360, height: 700 }, colorScheme: 'dark' });
  await button(page, 'Analyze').click();
  const views = {
    query: '.operators',
    '': '.filters',
    explore: '.ranking',
    groups: '.groups',
    'groups/1': '.filters',
    data: '.card',
    activity: '.card',
  };
  for (const [view, selector] of Object.entries(views)) {
    await page.goto(`${origin}/admin#/${view}`);
    await page.locator(`${selector}:visible`).first().waitFor();
    expect(await page.evaluate(() => document.documentElement.scrollWidth), view).toBe(360);
  }
  const red = () => page.evaluate(() => parseInt(getComputedStyle(document.body).backgroundColor.slice(4)));
  expect(await red()).toBeLessThan(50);
  await page.emulateMedia({ colorScheme: 'light' });
  expect(await red()).toBeGreaterThan(200);
});
