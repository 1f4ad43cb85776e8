/** A tier in use: its directory, which each thread holds, and reads of its blocks. */
import type { LoadedPart } from '../cache/part-cache.js';
import { partOfSection, type StoreReader } from '../cache/store-reader.js';
import { tierName } from '../catalogue/store-folder.js';
import type { FileRef } from '../catalogue/stored-files.js';
import { FrontCodedDictionary } from '../segment/front-coded-dictionary.js';
import { type Extent, type TierInfo } from '../snapshot.js';
import type { IndexRows } from './index-rows.js';
import { decodeRows } from './row-codec.js';
import { decodeDirectory, expandBlock, TierSection, type TierDirectory } from './tier-format.js';

const MAX_SCANS = 16;
const MAX_READ_AHEAD = 32;

export class Tier {
  readonly directory: TierDirectory;
  /** The first term of each term page, under the page's number plus 1. */
  readonly firstTerms: FrontCodedDictionary;
  /** The numbers of the blocks with the first id map and the first row page, and one past the last block. */
  readonly firstMap: number;
  readonly firstRowPage: number;
  readonly blocks: number;
  private readonly positions: Float64Array;
  private readonly scans: { next: number; asked: number; window: number }[] = [];

  constructor(
    private readonly reader: StoreReader,
    readonly info: TierInfo,
  ) {
    const { sections } = info;
    const bytes = this.bytesAt(sections[TierSection.blocks].length, sections[TierSection.directory]);
    const { directory, firstTerms } = decodeDirectory(bytes);
    this.directory = directory;
    this.firstTerms = new FrontCodedDictionary(firstTerms);
    this.firstMap = directory.termCounts.length;
    this.firstRowPage = this.firstMap + directory.mappedSegments.length;
    this.blocks = directory.lengths.length;
    this.positions = new Float64Array(this.blocks + 1);
    directory.lengths.forEach((length, block) => (this.positions[block + 1] = this.positions[block] + length));
  }

  /** A term page or an id map. */
  loadColumns(block: number): LoadedPart {
    return partOfSection(this.read(block));
  }

  rowsOf(page: number): IndexRows {
    return decodeRows(this.read(this.firstRowPage + page));
  }

  read(block: number): Uint8Array {
    if (this.reader.prefetch && !this.info.inline) this.readAhead(block);
    return expandBlock(this.bytesAt(this.positions[block], this.extentOf(block)));
  }

  private get file(): FileRef {
    return { name: tierName(this.info.id), objects: this.info.objects };
  }

  private extentOf(block: number): Extent & { position: number } {
    const { lengths, checksums } = this.directory;
    return { position: this.positions[block], length: lengths[block], checksum: checksums[block] >>> 0 };
  }

  /** A block that follows one of the last that were read belongs to a scan, whose window doubles as it goes on. */
  private readAhead(block: number): void {
    const { scans } = this;
    const scan = scans.find(({ next }) => next === block);
    if (!scan) return void (scans.unshift({ next: block + 1, asked: block + 1, window: 1 }) > MAX_SCANS && scans.pop());
    scan.window = Math.min(2 * scan.window, MAX_READ_AHEAD);
    const [start, end] = [Math.max(scan.asked, ++scan.next), Math.min(scan.next + scan.window, this.blocks)];
    this.reader.prefetch!(
      this.file,
      Array.from({ length: end - start }, (_, at) => this.extentOf(start + at)),
    );
    scan.asked = end;
  }

  private bytesAt(position: number, extent: Extent): Uint8Array {
    return (
      this.info.inline?.subarray(position, position + extent.length) ??
      this.reader.readChecked(this.file, position, extent)
    );
  }
}
