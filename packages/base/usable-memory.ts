import { totalmem } from 'node:os';

/** The bytes of the machine, or of the container if it has a lower limit. Defaults for memory are shares of this. */
export const usableMemory = (): number => Math.min(process.constrainedMemory() || Infinity, totalmem());
