import type { Page } from 'playwright-core';
import { beforeAll, expect } from 'vitest';
import { EX, times } from '../store/stores.js';
import { browserTest, button, card, MARKUP, QUOTED_IRI, SCRIPT_IRI, scriptLinks, servers, texts } from './browser.js';

const test = browserTest();
const serve = servers();

const DATA = `PREFIX : <${EX}> PREFIX rdfs: <http://www.w3.org/2000/01/rdf-schema#>
  PREFIX foaf: <http://xmlns.com/foaf/0.1/> PREFIX zoo: <http://example.org/zoo#>
  :ada foaf:nick "Countess" .
  :people {
    :ada a foaf:Person; rdfs:label "Ada Lovelace"@en, "Ada, comtesse de Lovelace"@fr; zoo:keeps [ zoo:legs 4 ] .
    foaf:Person rdfs:label "Human being" .
  }
  ${times(24, (n) => `:page${10 + n} { :fan${10 + n} a zoo:Visitor; :admires :ada . :ada a foaf:Person }`).join(' ')}
  <${SCRIPT_IRI}> {
    <${SCRIPT_IRI}> a <${SCRIPT_IRI}>; rdfs:label "${MARKUP}"; <${SCRIPT_IRI}> <${QUOTED_IRI}>, "${'long'.repeat(60)}"
  }`;

let origin: string;
beforeAll(async () => void (origin = await serve({ data: DATA })));

const explore = (parameters = {}) => `${origin}/admin#/explore?${new URLSearchParams(parameters)}`;
const listed = (page: Page, name: string) => texts(card(page, name).locator('.ranking li'));
const statements = (page: Page, name: string) => texts(card(page, name).locator('.statement'));
const heading = (page: Page) => texts(page.locator('.resource-heading h1'));

test('classes, predicates and graphs are listed with their counts, filtered and paged', async ({ visit }) => {
  const page = await visit(explore());
  await listed(page, 'Classes').toEqual([
    `${EX}zoo#Visitor 24`,
    'Human being foaf:Person 1',
    `${MARKUP} ${SCRIPT_IRI} 1`,
  ]);
  await listed(page, 'Predicates').toContain('rdf:type 26');
  await page.getByLabel('Filter the predicates').fill('foaf:');
  await listed(page, 'Predicates').toEqual(['foaf:nick 1']);
  await page.getByLabel('Filter the classes').fill(MARKUP);
  await texts(card(page, 'Classes').locator('.empty')).toEqual([`None has “${MARKUP}” in its IRI.`]);

  await page.getByRole('link', { name: 'Explore' }).click();
  await listed(page, 'Predicates').toContain('rdf:type 26');
  await expect.poll(() => page.getByLabel('Filter the predicates').inputValue()).toBe('');

  await listed(page, 'Graphs').toContain(`${EX}people 6`);
  await card(page, 'Graphs').getByRole('button', { name: 'Last' }).click();
  await page.getByRole('link', { name: 'page33' }).click();
  await texts(card(page, 'As a graph').locator('.triples > li')).toContain(
    `${EX}fan33 ${EX}admires Ada Lovelace ${EX}ada`,
  );
  await page.goBack();
  await texts(card(page, 'Graphs').getByRole('status')).toEqual(['16–26 of 26']);
  await page.getByRole('link', { name: 'default graph' }).click();
  await texts(page.locator('.triples > li')).toEqual([`Ada Lovelace ${EX}ada foaf:nick Countess`]);
  expect(await scriptLinks(page).count()).toBe(0);
});

test('a resource has its triples in both directions, with labels and graphs', async ({ visit }) => {
  const page = await visit(explore({ resource: `${EX}ada` }), { locale: 'fr-FR' });
  await heading(page).toEqual(['Ada, comtesse de Lovelace']);
  await statements(page, 'Outgoing').toEqual([
    expect.stringMatching(/^_:\S+ http:\/\/example.org\/people$/),
    `Human being foaf:Person ${EX}page10 ${EX}page11 ${EX}page12 and 22 more`,
    `Ada Lovelace@en ${EX}people`,
    `Ada, comtesse de Lovelace@fr ${EX}people`,
    'Countess default graph',
  ]);
  await button(page, 'Last').click();
  await statements(page, 'Incoming').toEqual(times(4, (n) => `${EX}fan${30 + n} ${EX}page${30 + n}`));
  await texts(card(page, 'Incoming').getByRole('status')).toEqual(['21–24 of 24']);

  await page.getByRole('link', { name: '_:' }).click();
  await statements(page, 'Outgoing').toEqual([`4xsd:integer ${EX}people`]);
  await page.getByRole('link', { name: 'legs' }).click();
  await texts(card(page, 'As a predicate').locator('.note')).toEqual(['It is the predicate of 1 triple.']);
});

test('a triple leads to a query for all its graphs, and a resource in a result leads back', async ({ visit }) => {
  const page = await visit(explore({ resource: `${EX}ada` }));
  await page.getByRole('link', { name: 'and 22 more' }).click();
  await button(page, 'Run').click();
  await texts(page.locator('.results tbody td')).toHaveLength(25);
  await page.getByRole('link', { name: `<${EX}people>` }).click();
  await texts(card(page, 'As a graph').locator('.note')).toEqual(['It holds 6 triples.']);
  await page.goBack();
  await texts(page.locator('.results:visible tbody td')).toHaveLength(25);

  for (const form of ['SELECT ?pet', 'CONSTRUCT { <urn:s> <urn:p> ?pet }']) {
    const text = `${form} { GRAPH ?g { ?keeper <${EX}zoo#keeps> ?pet } }`;
    await page.goto(`${origin}/admin#/query?${new URLSearchParams({ text })}`);
    await page.waitForURL(/#\/query$/);
    await button(page, 'Run').click();
    await page.getByRole('link', { name: '_:' }).click();
    await statements(page, 'Outgoing').toEqual([`4xsd:integer ${EX}people`]);
  }
});

test('markup and script IRIs stay text, and a narrow window holds them', async ({ visit }) => {
  const page = await visit(explore({ resource: SCRIPT_IRI }), { viewport: { width: 360, height: 700 } });
  await heading(page).toEqual([MARKUP]);
  await statements(page, 'Outgoing').toContain(`${MARKUP} ${SCRIPT_IRI}`);
  await texts(page.locator('.triples > li')).toHaveLength(6);
  expect(await scriptLinks(page).count()).toBe(0);
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(360);
  await card(page, 'Outgoing').getByRole('link', { name: 'onmouseover' }).click();
  await heading(page).toEqual([QUOTED_IRI]);
  const lines = await page.locator('.resource-heading p.term').evaluate((name) => {
    const characters = [...name.childNodes].flatMap((node) =>
      [...node.textContent!].map((character, at) => {
        const range = new Range();
        range.setStart(node, at);
        range.setEnd(node, at + 1);
        return { character, top: range.getBoundingClientRect().top };
      }),
    );
    return characters.map(({ character, top }, at) => (top > characters[at - 1]?.top ? `\n${character}` : character));
  });
  expect(lines.join('')).toMatch(/^.*[/.?&=]\n.*$/);
  expect(await page.getByRole('link', { name: 'Open on the web' }).getAttribute('href')).toBe(QUOTED_IRI);
});

test('an unknown or malformed resource says so', async ({ visit }) => {
  const page = await visit(explore({ resource: 'urn:none' }));
  await texts(page.locator('.card .note')).toEqual([
    'No triple has it as its subject.',
    'No triple has it as its object.',
  ]);
  await page.goto(explore({ resource: '<b>ada' }));
  await texts(page.getByRole('alert').locator('span')).toEqual([expect.stringMatching(/"<b>ada" is neither/)]);
});

test('a search ranks its hits, marks their words, and leads to their resources', async ({ visit }) => {
  const page = await visit(explore(), { viewport: { width: 360, height: 300 } });
  const search = async (words: string) => {
    await page.getByRole('searchbox', { name: 'Search' }).fill(words);
    await page.keyboard.press('Enter');
  };
  await card(page, 'Graphs').getByRole('button', { name: 'Next' }).click();
  await texts(card(page, 'Graphs').getByRole('status')).toEqual(['16–26 of 26']);
  expect((await card(page, 'Graphs').getByRole('listitem').first().boundingBox())!.y).toBeGreaterThan(-1);
  await search('LOVELÀCE');
  await texts(page.locator('.hits .value')).toEqual(['Ada Lovelace@en', 'Ada, comtesse de Lovelace@fr']);
  await texts(page.locator('mark')).toEqual(['Lovelace', 'Lovelace']);
  await search('count*');
  await texts(page.locator('.hits .asserting')).toEqual([expect.stringMatching(/^foaf:nick in default graph, score/)]);
  await page.getByRole('link', { name: 'Ada Lovelace' }).click();
  await heading(page).toEqual(['Ada Lovelace']);
  await search('foaf:Person');
  await heading(page).toEqual(['Human being']);
  await expect.poll(() => page.getByRole('searchbox', { name: 'Search' }).inputValue()).toBe('');

  await search('"<img src=x"');
  await texts(page.locator('.hits .value')).toEqual([MARKUP]);
  await texts(page.locator('mark')).toEqual(['img src=x']);
  const hostile = `"<img src=y onerror=alert(5)> ') }"`;
  await search(hostile);
  await texts(page.locator('.empty .literal')).toEqual([hostile]);
  expect(await scriptLinks(page).count()).toBe(0);
  await search('ada (lovelace');
  await texts(page.getByRole('alert')).toEqual(['Syntax error in the search at character 5: this ( is not closed.']);
});

test("the editor completes the store's prefixes, classes and predicates", async ({ visit }) => {
  const page = await visit(`${origin}/admin#/query`);
  const hints = texts(page.locator('.CodeMirror-hint'));
  async function complete(typed: string, expected: string[]) {
    await page.keyboard.type(typed);
    await page.keyboard.press('Control+Space');
    await hints.toEqual(expected);
    await page.keyboard.press('Enter');
  }
  await page.locator('.yasqe .CodeMirror').click();
  await page.keyboard.press('ControlOrMeta+A');
  await complete('PREFIX z', [`zoo: <${EX}zoo#>`]);
  await complete('\nSELECT * { GRAPH ?g { ?fan a visi', ['zoo:Visitor']);
  await complete(' ; admi', [`<${EX}admires>`]);
  await complete(' ?idol } GRAPH ?h { ?idol zoo:', ['zoo:keeps', 'zoo:legs']);
  await complete(' ?pet ; a ', ['zoo:Visitor', 'foaf:Person', `<${SCRIPT_IRI}>`]);
  await texts(page.locator('.yasqe .CodeMirror-line')).toEqual([
    `PREFIX zoo: <${EX}zoo#>`,
    `SELECT * { GRAPH ?g { ?fan a zoo:Visitor ; <${EX}admires> ?idol } GRAPH ?h { ?idol zoo:keeps ?pet ; a zoo:Visitor`,
  ]);
});
