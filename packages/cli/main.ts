#!/usr/bin/env node
import { CommanderError } from 'commander';
import { RiqError } from '../base/index.js';
import { OutputClosed, report } from './output.js';
import { program } from './program.js';

const Exit = { success: 0, failure: 1, usage: 2 } as const;

async function run(): Promise<number> {
  try {
    await program().parseAsync();
    return Exit.success;
  } catch (error) {
    // Commander has printed its own message, or the help that was asked for.
    if (error instanceof CommanderError) return error.exitCode === 0 ? Exit.success : Exit.usage;
    if (error instanceof OutputClosed) return Exit.success;
    report(error);
    return error instanceof RiqError && error.code === 'INVALID_OPTION' ? Exit.usage : Exit.failure;
  }
}

// All output has been awaited, and an input that was left unread must not keep the process alive.
process.exit(await run());
