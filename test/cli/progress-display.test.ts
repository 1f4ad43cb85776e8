import { expect, test } from 'vitest';
import { ProgressDisplay } from '../../packages/cli/commands/progress-display.js';

const MIB = 2 ** 20;

function shown(columns: number | undefined, steps: [number, string, number, number?][]) {
  const written: string[] = [];
  let time = 0;
  const display = new ProgressDisplay({ columns: () => columns, now: () => time, write: (text) => written.push(text) });
  for (const [seconds, phase, done, total] of steps) {
    time = seconds;
    display.update({ phase, done, total });
  }
  display.finish();
  return written;
}

test('a terminal gets a bar with the phase, the rate and the time left, which is then taken away', () => {
  const steps = [
    [0, 'reading', 0, 400 * MIB],
    [50, 'reading', 100 * MIB, 400 * MIB],
    [50.01, 'reading', 101 * MIB, 400 * MIB],
  ];
  expect(shown(80, steps)).toEqual([
    '\r\x1b[Kreading  [------------] 0% of 400.0 MiB',
    '\r\x1b[Kreading  [###---------] 25% of 400.0 MiB, 2.0 MiB/s, 2 min 30 s left',
    '\r\x1b[K',
  ]);
  expect(shown(20, steps)[1]).toBe('\r\x1b[Kreading  25% of 400');
});

test('elsewhere there is a plain line for each phase and every ten seconds, and none for a short run', () => {
  const reading = [0, 2, 5, 12].map((seconds) => [seconds, 'reading', seconds * MIB]);
  expect(shown(undefined, [...reading, [13, 'building', 0, 5000], [23, 'building', 1000, 5000]])).toEqual([
    'reading: 2.0 MiB, 1.0 MiB/s\n',
    'reading: 12.0 MiB, 1.0 MiB/s\n',
    'building: 0% of 5,000 quads\n',
    'building: 20% of 5,000 quads, 100/s, 40 s left\n',
  ]);
  expect(
    shown(undefined, [
      [0, 'reading', 1],
      [0.5, 'building', 1, 1],
    ]),
  ).toEqual([]);
});
