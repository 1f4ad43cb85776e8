import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { beforeAll, describe, expect, test } from 'vitest';
import { outputOf, riq, scratchFolder, SLOW } from '../processes.js';
import { indexSample, servers } from '../server/serving.js';

const cwd = scratchFolder();
const serve = servers();

describe.each(['alone', 'through a read-only server'])('%s', (way) => {
  const store = join(cwd, way);
  const run = (args: string[], input?: string) => riq([...args, '--store', store], { cwd, input });
  const stats = async () => JSON.parse(await outputOf(run(['stats', '--json'])));

  beforeAll(async () => {
    await indexSample(store);
    if (way !== 'alone') await serve(store, ['--workers', '1']);
  });

  test('an update comes from a file or standard input, and compaction frees what it deleted', async () => {
    writeFileSync(join(cwd, 'add.ru'), 'INSERT DATA { <x:s> <x:p> <here>, 1 }');
    expect(await run(['update', '--file', 'add.ru'])).toEqual({
      status: 0,
      stdout: '',
      stderr: 'Inserted 2 quads and deleted 0.\n',
    });
    const deletion = `DELETE DATA { <x:s> <x:p> <${pathToFileURL(join(cwd, 'here')).href}> }`;
    expect((await run(['update'], deletion)).stderr).toBe('Inserted 0 quads and deleted 1.\n');
    expect((await run(['compact'])).stderr).toMatch(/^Compacted \d+ groups in .*B to \d+ groups? in .*B\.\n$/);
    expect(await stats()).toMatchObject({ quads: 212, pendingCompaction: { groups: 0, deletedQuads: 0 } });
  });

  test('an update that fails says why and changes nothing', async () => {
    const { quads } = await stats();
    expect(await run(['update', 'DROP ALL; DROP GRAPH <x:none>'])).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/^riq: .*x:none.*\.\n$/),
    });
    const slow = await run([
      'update',
      '--timeout',
      '0.2',
      `INSERT DATA { <x:s> <x:p> 2 }; INSERT { <x:s> <x:p> ?n } WHERE { ${SLOW} }`,
    ]);
    expect(slow).toMatchObject({ status: 1, stderr: expect.stringContaining('0.2 s') });
    expect(await stats()).toMatchObject({ quads });
  });
});

test('without an update, the usage is wrong', async () => {
  expect(await riq(['update'], { cwd })).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('Give an update'),
  });
});
