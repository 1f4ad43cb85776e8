import { describe, expect, it } from 'vitest';
import { Region, temporaryBytes, temporaryInts, viewOf } from '../../packages/base/index.js';
import { fingerprintBytes } from '../../packages/pv-index/index.js';
import { TermTable } from '../../packages/rdf/index.js';
import { encodeSegment } from '../../packages/storage/segment/write-segment.js';

/** A region has memory from its second run on. */
function dirtyRegion() {
  const region = new Region();
  for (let run = 0; run < 2; run++) region.run(() => temporaryBytes(2 ** 22).fill(0xa5));
  return region;
}

function groupOf(quads) {
  const terms = new TermTable();
  const columns = [
    (row) => `<urn:s${row % 3001}`,
    (row) => `<urn:p${row % 7}`,
    (row) => `"word${row % 997} and word${row % 13}`,
    (row) => `<urn:g${row % 50}`,
  ].map((termOf) => Int32Array.from({ length: quads }, (_, row) => terms.internTerm(termOf(row))));
  const fingerprints = new Int32Array((terms.count + 1) * 2);
  for (let id = 1; id <= terms.count; id++)
    fingerprintBytes(viewOf(terms.pool.bytes), terms.offsets[id], terms.offsets[id + 1], fingerprints, id * 2);
  return { terms, fingerprints, columns };
}

describe('a region', () => {
  it('gives zeroed arrays that do not overlap, in the memory of its last run', () => {
    const region = dirtyRegion();
    const { buffer } = region.run(() => temporaryInts(1));
    region.run(() => {
      const [first, second] = [temporaryInts(3).fill(7), region.run(() => temporaryInts(3))];
      expect([...first, ...second]).toEqual([7, 7, 7, 0, 0, 0]);
      expect(second.buffer).toBe(buffer);
    });
  });

  it('gives ordinary arrays when it is full, and after its work has failed', () => {
    const region = dirtyRegion();
    expect(region.run(() => temporaryInts(2 ** 24).buffer.byteLength)).toBe(2 ** 26);
    expect(() => region.run(() => JSON.parse('{'))).toThrow();
    expect(temporaryInts(3).buffer.byteLength).toBe(12);
  });

  it('changes no byte of a segment, and holds nothing that outlives its building', () => {
    const encode = () => {
      const sections = [];
      const write = (bytes) => sections.push(Buffer.from(bytes).toString('base64'));
      return { sections, ...encodeSegment(1, groupOf(10_000), { falsePositiveRate: 0.01 }, write) };
    };
    const region = dirtyRegion();
    const inRegion = region.run(encode);
    region.run(() => temporaryBytes(2 ** 22).fill(0xa5));
    expect(inRegion).toEqual(encode());
    expect(inRegion.info.text).toEqual({ documents: 10_000, words: 30_000 });
  });
});
