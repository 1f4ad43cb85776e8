/** Classifies LevelDB's errors, most of which can be told apart only by their text. */

/** LevelDB's messages for wrong bytes, a missing file and one that is too short. Its other I/O errors are the system's. */
const DAMAGE = /^(?:Corruption|Invalid argument|NotFound|IO error.*: (?:No such file or directory|Invalid argument)$)/s;

/** Damage that riq has found in the files before LevelDB saw them. The message is a clause. */
export class DamagedFiles extends Error {}

/** Another writer has cut this one's link. That counts as finding LevelDB's lock held. */
export class FencedOff extends Error {}

export const isLockHeld = (error: unknown): boolean =>
  error instanceof FencedOff || (error as NodeJS.ErrnoException).code === 'LEVEL_LOCKED';

export const isIoError = ({ message }: Error): boolean => message.startsWith('IO error');

/** Whether an opening failed for lack of disk space. `level` gives LevelDB's own error as the cause. */
export const isDiskFull = ({ cause }: Error): boolean => /No space|quota/i.test(String(cause));

/** Whether LevelDB refused to open because its options allow it neither to create a database nor to open one. */
export const isRefusedByOptions = ({ message }: Error): boolean => message.startsWith('Invalid argument');

export const isDamage = (error: unknown): boolean =>
  error instanceof DamagedFiles || DAMAGE.test((error as Error).message);

/** The damage that an error stands for, as a clause, if it does. `describe` words an error of LevelDB's for the user. */
export function damageIn(error: unknown, describe: (error: unknown) => string): string | undefined {
  if (!isDamage(error)) return undefined;
  return error instanceof DamagedFiles ? error.message : `LevelDB reports "${describe(error)}"`;
}

/** Whether the info log tells of records that recovery skipped as damaged. Throws if a fault of the system caused that. */
export function reportsSkippedRecords(infoLog: string): boolean {
  const causes = Array.from(infoLog.matchAll(/(?:dropping \d+ bytes;|Ignoring error) (.*)/g), ([, cause]) => cause);
  const transient = causes.find((cause) => !DAMAGE.test(cause));
  if (transient) throw new Error(transient);
  return causes.length > 0;
}
