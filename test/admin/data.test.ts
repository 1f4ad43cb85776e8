import { gzipSync } from 'node:zlib';
import type { Page } from 'playwright-core';
import { expect } from 'vitest';
import { browserTest, servers, texts } from './browser.js';

const test = browserTest();
const serve = servers();

const card = (page: Page, name: string) => page.getByRole('region', { name, exact: true });

async function upload(page: Page, name: string, content: string | Buffer) {
  await page.getByLabel('File').setInputFiles({ name, mimeType: '', buffer: Buffer.from(content) });
  await page.getByRole('button', { name: 'Upload' }).click();
}

test('files are uploaded with the token, and what they replace awaits compaction', async ({ visit }) => {
  const page = await visit(`${await serve({ token: 'secret', options: ['--allow-updates'] })}/admin`);
  await page.getByPlaceholder('Token').fill('secret');
  await page.keyboard.press('Enter');
  await texts(card(page, 'Compaction')).toEqual([expect.stringContaining('Nothing is pending.')]);
  await page.getByRole('link', { name: 'Data' }).click();

  await upload(page, 'a.nq.gz', gzipSync('<x:s> <x:p> <x:o> <x:g> .\n<x:s> <x:p> <x:o> <x:h> .'));
  await texts(page.getByRole('status')).toEqual(['a.nq.gz: inserted 2 quads and deleted 0.']);
  await upload(page, 'notes.txt', '');
  await texts(page.getByRole('alert')).toEqual([expect.stringContaining('must end in one of .nq')]);

  await page.getByLabel('Graph', { exact: true }).fill('<http://example.org/film1>');
  await page.getByLabel('Replace what this graph holds now').check();
  await upload(page, 'bad.ttl', '<x:s> <x:p> 1 .\noops');
  await texts(page.getByRole('alert')).toEqual([expect.stringContaining('line 2')]);
  await upload(page, 'good.ttl', '<x:s> <x:p> 1 .');
  await texts(page.getByRole('status')).toEqual(['good.ttl: inserted 1 quad and deleted 3.']);

  await page.getByRole('link', { name: 'Overview' }).click();
  await texts(card(page, 'Compaction')).toEqual([expect.stringMatching(/groups? to rewrite, with 3 deleted quads/)]);

  await page.evaluate((text) => (location.hash = `#/query?${new URLSearchParams({ text })}`), 'DROP GRAPH <x:g>');
  await page.getByText('DROP', { exact: true }).waitFor();
  await page.getByRole('button', { name: 'Run' }).click();
  await texts(page.locator('.yasr_results:visible')).toEqual(['Inserted 0 quads and deleted 1.']);
});

test('a read-only server says why it takes no upload', async ({ visit }) => {
  const page = await visit(`${await serve()}/admin#/data`);
  await texts(card(page, 'Upload')).toEqual([expect.stringContaining('start it with --allow-updates')]);
  expect(await page.locator('main button').count()).toBe(0);
});
