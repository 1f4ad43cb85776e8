import { describe, expect, it } from 'vitest';
import { budgetOf } from '../../../packages/indexer/budget.js';
import { TierLayout } from '../../../packages/indexer/global/tier-layout.js';
import { settingsOf } from '../../../packages/indexer/settings.js';

const QUADS = 10_000;
const budget = budgetOf(settingsOf({ memory: 256 * 2 ** 20 }));

const segmentInput = (id, bytesPerQuad) => ({
  type: 'added',
  quads: QUADS,
  segment: { id, quads: QUADS, sections: [{ length: QUADS * bytesPerQuad }] },
});

const pageInput = (page, bytesPerQuad) => ({
  type: 'page',
  page,
  quads: QUADS,
  tiers: [{ triples: 20 * QUADS, sections: [{ length: 20 * QUADS * bytesPerQuad }] }],
});

describe.each([
  ['segments', segmentInput],
  ['the pages of a tier', pageInput],
])('the runs of a tier that is built from %s', (_, inputOf) => {
  const runsOf = (bytesPerQuad) => {
    const inputs = Array.from({ length: 20 }, (_, at) => inputOf(at, bytesPerQuad));
    const { runs } = new TierLayout({ inputs }, budget);
    expect(runs.flatMap((run) => run.inputs)).toEqual(inputs);
    return runs.length;
  };

  it('are cut by quads where terms are short', () => expect(runsOf(10)).toBe(1));
  it('are cut by bytes where terms are long', () => expect(runsOf(1000)).toBe(20));
});
