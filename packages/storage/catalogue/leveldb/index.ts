/**
 * LevelDB, which holds the catalogue, as an ordered key-value store. Only this folder knows `level` or LevelDB's insides.
 *
 * riq must know them because it promises more than LevelDB does: that damage is reported, that a refused store is left
 * as it was found, and that a writer which has lost its lock harms no other. LevelDB drops damaged commits without an
 * error, aborts the process on a malformed table, and rewrites its files while it opens and in the background.
 *
 * When `level` is upgraded, re-check what each file assumes, and run test/safety and test/storage:
 *
 *     files.ts             the file names, and that `CURRENT` is rewritten at each opening and at no other time
 *     errors.ts            the wording of errors and of the info log, and the code `LEVEL_LOCKED`
 *     table-structure.ts   the format of an SSTable, and how the manifest lists one
 *     database.ts          that `compactRange` exists and flushes the memtable, and that the lock is taken first
 *     kept-files.ts        that an opening replaces and deletes files, and changes none in place
 *     writer-link.ts       that every file is named through the path given at opening, and that the lock is a POSIX one
 *
 * test/safety/faulty-disk.ts also intercepts private methods of `level`.
 */
export { createDatabase, type Database } from './database.js';
export { damageIn, isIoError, isLockHeld } from './errors.js';
export { FencedOpening } from './fenced-opening.js';
export { hasDatabase, isTakenOver } from './files.js';
