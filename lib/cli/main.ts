#!/usr/bin/env node
import { run } from './run.js';

// A process that ends early, for whatever reason, must not look like an allow.
process.exitCode = 2;
// As when the output is piped into `head`.
process.stdout.on('error', () => process.exit());

void run(process.argv.slice(2), process).then((exitCode) => {
  process.exitCode = exitCode;
  // A data source file may have left a connection of its own open.
  setTimeout(() => process.stdout.write('', () => process.exit()), 100).unref();
});
