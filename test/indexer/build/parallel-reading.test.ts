import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { times } from '../../store/stores.js';
import { tarOf } from '../archive/archives.js';
import { loader, rdfXml } from '../input/loading.js';
import { layoutAfter } from '../layout.js';

const { file, folderOf, newPath } = loader();
const PADDING = `#${' '.repeat(100)}\n`;

/** About 150 bytes for each graph. */
const trig = (name: string, graphs: number) =>
  times(graphs, (n) => `<urn:${name}${n % 50}> { _:x <urn:p${n % 7}> [ <urn:q> ${n} ] }\n${PADDING}`).join('');

// The first file is the longest, so the others are done before it.
const FILES = {
  'a.trig': `${trig('a', 36_000)}<urn:s> <urn:p> "a"@zh_tw .`,
  'b.trig': `<urn:s> <urn:p> "b"@zh_tw .\n${trig('b', 8000)}`,
  'c.nq': '_:x <urn:p> "c" <urn:c> .\noops\n',
  'd.trig': `${trig('d', 8000)}oops`,
  'e.jsonld': '{"urn:p": {"urn:q": "e"}}',
  'f.rdf': rdfXml('<e:p rdf:parseType="Resource"><e:q>f</e:q></e:p>'),
  'g.trig': trig('g', 8000),
};

test.for(['a folder', 'an archive'])('%s gives the same store and rejects on one thread and on four', async (kind) => {
  const path = kind === 'a folder' ? folderOf(FILES) : file('a.tar', await tarOf(FILES));
  const outcomes = [];
  for (const threads of [1, 4]) {
    const options = { skipInvalid: true, groupSize: 20_000 };
    const { summary, segments } = await layoutAfter(newPath('store'), [path], options, { threads });
    expect(summary).toMatchObject({ files: 6, quadsAdded: 104_005, rejected: { count: 4 } });
    outcomes.push({ segments: JSON.stringify(segments), rejects: readFileSync(summary.rejected.file, 'utf8') });
  }
  expect(outcomes[1].rejects.match(/\w(?=\.\w+:[\d ])/g)).toEqual([...'abcd']);
  expect(outcomes[1].rejects).toBe(outcomes[0].rejects);
  expect(outcomes[1].segments === outcomes[0].segments).toBe(true);
});

test("the error is the first file's, though later ones fail sooner", async () => {
  const folder = folderOf({ ...FILES, 'b.ttl': '<!DOCTYPE html>', 'b.ttl.gz': Buffer.of(0x1f, 0x8b) });
  await expect(layoutAfter(newPath('store'), [folder], {}, { threads: 4 })).rejects.toMatchObject({
    place: { file: join(folder, 'a.trig'), line: 72_001 },
  });
});
