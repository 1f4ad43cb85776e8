/** A tier in use: its directory, which each thread holds, and reads of its blocks. */
import type { LoadedPart } from '../cache/part-cache.js';
import { partOfSection, type StoreReader } from '../cache/store-reader.js';
import { tierName } from '../catalogue/store-folder.js';
import { FrontCodedDictionary } from '../segment/front-coded-dictionary.js';
import { type Extent, type TierInfo } from '../snapshot.js';
import type { IndexRows } from './index-rows.js';
import { decodeRows } from './row-codec.js';
import { decodeDirectory, expandBlock, TierSection, type TierDirectory } from './tier-format.js';

export class Tier {
  readonly directory: TierDirectory;
  /** The first term of each term page, under the page's number plus 1. */
  readonly firstTerms: FrontCodedDictionary;
  /** The numbers of the blocks with the first id map and the first row page, and one past the last block. */
  readonly firstMap: number;
  readonly firstRowPage: number;
  readonly blocks: number;
  private readonly positions: Float64Array;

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
    const { lengths, checksums } = this.directory;
    const extent = { length: lengths[block], checksum: checksums[block] >>> 0 };
    return expandBlock(this.bytesAt(this.positions[block], extent));
  }

  private bytesAt(position: number, extent: Extent): Uint8Array {
    const { id, inline } = this.info;
    return (
      inline?.subarray(position, position + extent.length) ?? this.reader.readChecked(tierName(id), position, extent)
    );
  }
}
