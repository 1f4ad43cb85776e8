import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import type { Page } from 'playwright-core';
import { expect } from 'vitest';
import { zipOf } from '../indexer/archive/archives.js';
import { outputOf, riq, scratchFolder } from '../processes.js';
import { browserTest, card, servers, texts } from './browser.js';

const test = browserTest();
const serve = servers();
const folder = scratchFolder();
const backups = join(folder, 'backups');
const tokenFile = join(folder, 'write-token');
writeFileSync(tokenFile, 'writer');
const WITH_WRITE_TOKEN = ['--allow-updates', '--write-token-file', tokenFile];

async function upload(page: Page, name: string, content: string | Buffer) {
  await page.getByLabel('File').setInputFiles({ name, mimeType: '', buffer: Buffer.from(content) });
  await page.getByRole('button', { name: 'Upload' }).click();
}

async function enterToken(page: Page, token: string) {
  await page.getByPlaceholder('Token').fill(token);
  await page.keyboard.press('Enter');
}

async function askForWriteToken(page: Page) {
  await card(page, 'Upload').getByRole('button', { name: 'Enter the write token' }).click();
  await texts(page.locator('h2')).toEqual(['This needs the write token']);
}

async function runUpdate(page: Page, update: string) {
  await page.evaluate((text) => (location.hash = `#/query?${new URLSearchParams({ text })}`), update);
  await page.locator('.CodeMirror:visible', { hasText: update }).waitFor();
  await page.getByRole('button', { name: 'Run' }).click();
}

test('files are uploaded with the token, and what they replace awaits compaction', async ({ visit }) => {
  const page = await visit(`${await serve({ token: 'secret', options: ['--allow-updates'] })}/admin`);
  await enterToken(page, 'secret');
  await texts(card(page, 'Compaction')).toEqual([expect.stringContaining('Nothing is pending.')]);
  await page.getByRole('link', { name: 'Data' }).click();

  await upload(page, 'a.nq.gz', gzipSync('<x:s> <x:p> <x:o> <x:g> .\n<x:s> <x:p> <x:o> <x:h> .'));
  await texts(page.getByRole('status')).toEqual(['a.nq.gz: inserted 2 quads and deleted 0.']);
  expect(await card(page, 'Backup').count()).toBe(0);
  await upload(page, 'a.zip', await zipOf({ 'a.trig': '<x:i> { <x:s> <x:p> 1 }', 'b.ttl': '<x:s> <x:p> 2, 3 .' }));
  await texts(page.getByRole('status')).toEqual(['a.zip: inserted 3 quads and deleted 0.']);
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

  await runUpdate(page, 'DROP GRAPH <x:g>');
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

test('anyone reads a server with a write token, and the page asks for it where it is needed', async ({ visit }) => {
  const options = [...WITH_WRITE_TOKEN, '--backup-folder', join(folder, 'more')];
  const page = await visit(`${await serve({ options })}/admin`);
  await texts(card(page, 'Compaction')).toEqual([expect.stringContaining('Nothing is pending.')]);

  await runUpdate(page, 'DROP GRAPH <http://example.org/film1>');
  await texts(page.locator('.yasr_results:visible')).toEqual([expect.stringContaining('enter it under Data')]);

  await page.getByRole('link', { name: 'Data' }).click();
  await texts(page.locator('main button:visible')).toEqual(['Enter the write token', 'Enter the write token']);
  await askForWriteToken(page);
  await page.getByRole('link', { name: 'Overview' }).click();
  await card(page, 'Compaction').waitFor();

  await page.getByRole('link', { name: 'Data' }).click();
  await askForWriteToken(page);
  await enterToken(page, 'wrong');
  await texts(page.getByRole('alert')).toEqual(['The server refused that token.']);
  await enterToken(page, 'writer');
  await texts(page.locator('main button:visible')).toEqual(['Upload', 'Back up now']);
  await upload(page, 'a.ttl', '<x:s> <x:p> 1 .');
  await texts(card(page, 'Upload').getByRole('status')).toEqual(['a.ttl: inserted 1 quad and deleted 0.']);
  await runUpdate(page, 'DROP GRAPH <http://example.org/film2>');
  await texts(page.locator('.yasr_results:visible')).toEqual(['Inserted 0 quads and deleted 3.']);
});

test('the token that only reads opens the page, but not its upload form', async ({ visit }) => {
  const origin = await serve({ token: 'reader', options: WITH_WRITE_TOKEN });
  const page = await visit(`${origin}/admin#/data`);
  await enterToken(page, 'reader');
  await askForWriteToken(page);
  await enterToken(page, 'reader');
  await texts(page.getByRole('alert')).toEqual(['That token only reads.']);
  await enterToken(page, 'writer');
  await texts(page.locator('main button')).toEqual(['Upload']);
});
