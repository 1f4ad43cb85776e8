/** Opens a store's LevelDB so that earlier writers are fenced off, and so that the opening can be rolled back. */
import type { HeldFolder, StoreFolder } from '../held-folder.js';
import { checkUnlocked, Database, openLevel, type ClassicLevel } from './database.js';
import { FencedOff, isDamage, isLockHeld } from './errors.js';
import { stampOf } from './files.js';
import { KeptFiles } from './kept-files.js';
import { cutEarlierLinks, cutLink, earlierLinks, isCutOff, makeLink } from './writer-link.js';

/** The caller opens the database and verifies its records. It then accepts the opening, or on any error rolls it back. */
export class FencedOpening {
  /** The folder with this writer's link, which the messages of errors may name. */
  readonly folder: StoreFolder;
  private kept: KeptFiles | undefined;
  private level: ClassicLevel | undefined;

  constructor(private readonly held: HeldFolder) {
    this.folder = { name: held.name, root: held.root, link: makeLink(held) };
  }

  async open(createIfMissing: boolean): Promise<Database> {
    const { folder } = this;
    const earlier = earlierLinks(folder);
    if (earlier.length > 0) {
      await checkUnlocked(folder);
      cutEarlierLinks(folder, earlier);
    }
    this.kept = new KeptFiles(this.held);
    this.level = await openLevel(folder, createIfMissing);
    if (isCutOff(folder)) throw new FencedOff();
    return new Database(this.level, { ...folder, stamp: stampOf(folder) });
  }

  accept(): void {
    this.kept?.discardAll();
  }

  /** Leaves the files as they were found, unless another writer has them by now. Returns the error to report. */
  async rollBack(error: unknown): Promise<unknown> {
    const { folder, kept, level } = this;
    await level?.close();
    const isFencedOff = isCutOff(folder);
    // Whatever went wrong, LevelDB may have dropped what it could not read.
    if (!isFencedOff && (level || (!isLockHeld(error) && isDamage(error)))) kept?.putBack();
    else kept?.discard();
    cutLink(folder);
    return isFencedOff ? new FencedOff() : error;
  }
}
