import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import type { Page } from 'playwright-core';
import { expect } from 'vitest';
import { outputOf, riq, scratchFolder } from '../processes.js';
import { browserTest, servers, texts } from './browser.js';

const test = browserTest();
const serve = servers();
const backups = join(scratchFolder(), 'backups');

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
  expect(await card(page, 'Backup').count()).toBe(0);
  await upload(page, 'notes.txt', '');
  await texts(page.getByRole('alert')).toEqual([expect.stringContaining('must end in one of .nq')]);

  await page.getByLabel('Graph', { exact: true }).fill('<http://example.org/film1>');
  await page.getByLabel('Replace what this graph holds now').check();
  await upload(page, 'bad.ttl', '<x:s> <x:p> 1 .\noops');
  await texts(page.getByRole('alert')).toEqual([expect.stringContaining('line 2')]);
  await upload(page, 'good.ttl', '<x:s> <x:p> 1 .');
  await texts(page.getByRole('status')).toEqual(['good.ttl: inserted 1 quad and deleted 3.']);

  await page.getByRole('link', { name: 'Overview' }).click();
  // The deleted quads may be gone already. So few new ones stay pending.
  await texts(card(page, 'Compaction')).toEqual([expect.stringMatching(/groups? to rewrite, with [03] deleted quads/)]);

  await page.evaluate((text) => (location.hash = `#/query?${new URLSearchParams({ text })}`), 'DROP GRAPH <x:g>');
  await page.getByText('DROP', { exact: true }).waitFor();
  await page.getByRole('button', { name: 'Run' }).click();
  await texts(page.locator('.yasr_results:visible')).toEqual(['Inserted 0 quads and deleted 1.']);
});

test('a read-only server says why it takes no upload, and makes backups', async ({ visit }) => {
  const page = await visit(`${await serve({ options: ['--backup-folder', backups] })}/admin#/data`);
  await texts(card(page, 'Upload')).toEqual([expect.stringContaining('start it with --allow-updates')]);
  await texts(page.locator('main button')).toEqual(['Back up now']);
  await page.getByRole('button', { name: 'Back up now' }).click();
  await texts(page.getByRole('status')).toEqual([expect.stringMatching(/^Copied 1,697 quads in .*B to /)]);
  const [name] = readdirSync(backups);
  expect(await page.getByRole('status').innerText()).toContain(name);
  expect(JSON.parse(await outputOf(riq(['stats', '--json', '--store', join(backups, name)]))).quads).toBe(1697);
});
