import type { INestApplicationContext } from '@nestjs/common';
import type { Command } from 'commander';
import type { ConnectionFlags } from '../connection-options.js';
import type { Outcome, Terminal } from '../terminal.js';

export interface GlobalFlags extends ConnectionFlags {
  json?: boolean;
  actor?: string;
}

/** What a command is added with. */
export interface Setup {
  program: Command;
  terminal: Terminal;
  global: () => GlobalFlags;
  /** Connects, and prints what `work` returns. */
  inApp: (work: (app: INestApplicationContext) => Promise<Outcome>) => Promise<void>;
}
