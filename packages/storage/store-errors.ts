import { RiqError, systemCause } from '../base/index.js';
import type { StoreFolder } from './catalogue/held-folder.js';
import { damageIn, isIoError, isLockHeld, isTakenOver } from './catalogue/leveldb/index.js';

/** An error from another thread has lost its number, and has only its message to go by. */
const SYSTEM_MESSAGE = /^E[A-Z]+: ([^,]+)/;

/** Whether a call of the file system failed, riq's own or LevelDB's. */
export const isDiskFault = (error: unknown): boolean =>
  error instanceof Error && !(error instanceof RiqError) && (SYSTEM_MESSAGE.test(error.message) || isIoError(error));

/** The cause of an error, with any paths in it given as the user knows them. */
export function causeIn({ name, root, link = 'catalogue' }: StoreFolder, error: unknown): string {
  const cause = SYSTEM_MESSAGE.exec((error as Error).message)?.[1] ?? systemCause(error);
  return cause.replaceAll(link, 'catalogue').replaceAll(root, () => name);
}

const doubt = (isInDoubt: boolean): string =>
  isInDoubt ? ' The next opening will find the write either whole or not at all.' : '';

export const locked = (name: string): RiqError =>
  new RiqError('STORE_LOCKED', `The store in ${name} is already open elsewhere.`);

export function replaced({ name }: StoreFolder, isInDoubt = false): RiqError {
  const cause = 'was removed, replaced or opened by another writer while this process held it';
  return new RiqError('STORE_REPLACED', `The store in ${name} ${cause}: open it again.${doubt(isInDoubt)}`);
}

export function writeFailure(folder: StoreFolder, error: unknown, isInDoubt = false): RiqError {
  if (isTakenOver(folder)) return replaced(folder, isInDoubt);
  const message = `Cannot write to the store in ${folder.name}: ${causeIn(folder, error)}.${doubt(isInDoubt)}`;
  return new RiqError('WRITE_FAILED', message);
}

/**
 * The error for bytes that were read and are wrong, or for a missing file. After a takeover, such files are no damage.
 */
export function damaged(folder: StoreFolder, what: string): RiqError {
  if (isTakenOver(folder)) return replaced(folder);
  const message = `The store in ${folder.name} is damaged (${what}): restore it or index it anew.`;
  return new RiqError('STORE_DAMAGED', message);
}

/** A fault of the system, such as a lack of descriptors, memory or permissions, says nothing about the store. */
function unreadable(folder: StoreFolder, error: unknown): RiqError {
  return new RiqError('READ_FAILED', `Cannot read the store in ${folder.name}: ${causeIn(folder, error)}.`);
}

/** The error for a call that failed on one of the store's files. */
export function readFailure(folder: StoreFolder, file: string, error: unknown): RiqError {
  const isMissing = (error as NodeJS.ErrnoException).code === 'ENOENT';
  return isMissing ? damaged(folder, `${file} is missing`) : unreadable(folder, error);
}

/** Turns the errors of LevelDB and of the file system into riq's. */
export function explained(folder: StoreFolder, error: unknown): unknown {
  if (isLockHeld(error)) return locked(folder.name);
  if (error instanceof RiqError) return error;
  const damage = damageIn(error, (cause) => causeIn(folder, cause));
  if (damage !== undefined) return damaged(folder, damage);
  return (error as NodeJS.ErrnoException).syscall || isDiskFault(error) ? unreadable(folder, error) : error;
}

/** The error for a failed opening. Opening writes too, so a fault of the system counts as a failed write. */
export function openingFailure(folder: StoreFolder, error: unknown): unknown {
  const failure = explained(folder, error);
  if (failure === error || (failure as RiqError).code !== 'READ_FAILED') return failure;
  return new RiqError('WRITE_FAILED', `Cannot open a store in ${folder.name}: ${causeIn(folder, error)}.`);
}

/** The clause that `damaged` was given for this error. Any other error is thrown again. */
export function causeOfDamage(error: unknown): string {
  if (!(error instanceof RiqError && error.code === 'STORE_DAMAGED')) throw error;
  return / is damaged \((.*)\): restore/s.exec(error.message)![1];
}
