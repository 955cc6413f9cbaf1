#!/usr/bin/env node
import { messageOf } from '../utils/show.js';
import { ProcessOutput } from './process-output.js';
import { withoutPasswords } from './terminal.js';

const [stdout, stderr] = [new ProcessOutput(process.stdout), new ProcessOutput(process.stderr)];

// A process that ends early, for whatever reason, must look neither like an allow nor like a denial.
process.exitCode = 2;
// Node would exit with 1. A promise that is rejected and not handled comes here too.
process.on('uncaughtException', (error) => {
  stderr.write(`error: ${withoutPasswords(messageOf(error))}\n`);
  process.exit(2);
});

async function main(): Promise<void> {
  // Only now, because a peer package that is missing throws as it is loaded.
  const { run } = await import('./run.js');
  const { env } = process;
  const stdin = { [Symbol.asyncIterator]: () => process.stdin[Symbol.asyncIterator]() };
  let exitCode = await run(process.argv.slice(2), { env, stdin, stdout, stderr });
  await stdout.flush().catch((error: NodeJS.ErrnoException) => {
    // The reader has seen enough, as `head` does.
    if (error.code === 'EPIPE') return;
    stderr.write(`error: The output is incomplete: ${messageOf(error)}.\n`);
    exitCode = 2;
  });
  await Promise.allSettled([stderr.flush()]);
  process.exitCode = exitCode;
  // A data source file may have left a connection of its own open.
  setTimeout(() => process.exit(), 100).unref();
}

void main();
