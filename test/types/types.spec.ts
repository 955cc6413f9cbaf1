import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { expect, it } from '@jest/globals';

// Each file is a program of its own, because declaration merging reaches a whole program. They import the build.
it.each(['declared', 'undeclared'])(
  'with %s names, exactly the marked lines fail to compile',
  async (file) => {
    const flags = '--ignoreConfig --noEmit --strict --skipLibCheck --module nodenext --types node'.split(' ');
    const compiled = promisify(execFile)(process.execPath, [
      'node_modules/typescript/bin/tsc',
      ...flags,
      `test/types/${file}.ts`,
    ]);
    expect(await compiled.catch((error) => ({ stdout: error.stdout || error.message }))).toMatchObject({ stdout: '' });
  },
  120_000,
);
