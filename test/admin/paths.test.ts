import { beforeAll, expect } from 'vitest';
import { browserTest, MARKUP, servers, texts } from './browser.js';

const test = browserTest();
const serve = servers();
const DATA = `PREFIX : <urn:x:>
  :rail { :oslo :train :hamar. :hamar :train :dombas, :roros } :bus { :lom :bus :dombas; :name "${MARKUP}" }`;

let origin: string;
beforeAll(async () => void (origin = await serve({ data: DATA })));

test('a connection is found with the keyboard alone, and drawn with its graphs', async ({ visit }) => {
  const page = await visit(`${origin}/admin#/paths`);
  await page.getByLabel('From').focus();
  for (const text of ['urn:x:oslo', '<urn:x:lom>', '', 'bo']) {
    await page.keyboard.type(text);
    await page.keyboard.press('Tab');
  }
  await page.keyboard.press('Enter');
  await texts(page.locator('.hops tbody tr')).toEqual([
    'urn:x:oslo urn:x:train forward urn:x:hamar urn:x:rail',
    'urn:x:hamar urn:x:train forward urn:x:dombas urn:x:rail',
    'urn:x:dombas urn:x:bus backward urn:x:lom urn:x:bus',
  ]);
  expect(await page.locator('.drawing .node text').allTextContents()).toEqual(['oslo', 'hamar', 'dombas', 'lom']);
  expect(await page.locator('.drawing .graph').allTextContents()).toEqual(['rail', 'rail', 'bus']);
  await page.locator('.drawing .node', { hasText: 'hamar' }).click();
  await texts(page.locator('.resource-heading h1')).toEqual(['urn:x:hamar']);
});

test('paths share their beginnings, text stays text, and limits and errors are told', async ({ visit }) => {
  const page = await visit(`${origin}/admin#/paths`);
  const find = async (query: string) => {
    await page.getByLabel('Query').fill(query);
    await page.keyboard.press('Control+Enter');
  };
  await page.getByRole('button', { name: 'RDFPath' }).click();
  await find('<urn:x:oslo> :/*(2)');
  await page.getByRole('button', { name: 'Path 2' }).press('Enter');
  await page.locator('[aria-pressed=true]', { hasText: 'Path 2' }).waitFor();
  expect([await page.locator('.node').count(), await page.locator('.node.marked').count()]).toEqual([4, 3]);

  await find('<urn:x:lom> :/<urn:x:name>');
  await texts(page.locator('.hops td:nth-child(4)')).toEqual([`"${MARKUP}"`]);
  expect(await page.locator('main script, main img').count()).toBe(0);
  expect(await page.locator('.drawing .node a').allTextContents()).toEqual(['lom']);

  await page.getByLabel('Most hops').fill('1');
  await find('<urn:x:oslo> :/*(+)');
  await texts(page.locator('.warning')).toEqual([expect.stringContaining('cut off at the depth limit')]);
  await find('<urn:x:oslo> :/');
  await texts(page.getByRole('alert')).toEqual([expect.stringContaining('line 1, column 16')]);
});
