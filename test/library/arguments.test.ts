import { existsSync } from 'node:fs';
import { expect, test } from 'vitest';
import { workshop } from '../store/stores.js';

const { newPath, open } = workshop();

test.each([{ timeout: -1 }, { queryMemory: '1G' }, { cache: 0 }, { remoteTimeout: 0 }])(
  'opening with %o fails, and makes no store',
  async (options) => {
    const folder = newPath('store');
    await expect(open(folder, options)).rejects.toMatchObject({ code: 'INVALID_OPTION' });
    expect(existsSync(folder)).toBe(false);
  },
);
