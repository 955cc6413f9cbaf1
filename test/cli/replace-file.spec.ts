import * as fs from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { dirname } from 'node:path';
import { afterEach, describe, expect, it, jest } from '@jest/globals';

// Root may write anywhere, and a test cannot mount a file, so the refusals are played.
const [open, rename, access] = [jest.fn(fs.open), jest.fn(fs.rename), jest.fn(fs.access)];
jest.unstable_mockModule('node:fs/promises', () => ({ ...fs, open, rename, access }));
const { replaceFile } = await import('../../lib/cli/replace-file.js');
const { scratchFile } = await import('../support/cli.js');

const refusal = (code) => Object.assign(new Error(code), { code });
const stateOf = async (file) => [await fs.readFile(file, 'utf8'), await fs.readdir(dirname(file))];

describe('replacing a file', () => {
  afterEach(() => void jest.restoreAllMocks());

  it('copies a finished draft into one whose folder may not be written', async () => {
    const file = scratchFile('out', 'old');
    open.mockRejectedValueOnce(refusal('EACCES'));
    await replaceFile(file, ['new']);
    const draft = String(open.mock.lastCall![0]);
    expect([await stateOf(file), dirname(draft)]).toEqual([['new', ['out']], tmpdir()]);
    await expect(fs.stat(draft)).rejects.toMatchObject({ code: 'ENOENT' });
  });

  it('copies it into one that cannot be renamed over', async () => {
    const file = scratchFile('out', 'old');
    rename.mockRejectedValueOnce(refusal('EBUSY'));
    await replaceFile(file, ['new']);
    expect(await stateOf(file)).toEqual(['new', ['out']]);
  });

  it('leaves one that is read-only', async () => {
    const file = scratchFile('out', 'old');
    access.mockRejectedValueOnce(refusal('EACCES'));
    await expect(replaceFile(file, ['new'])).rejects.toThrow('EACCES');
    expect(await stateOf(file)).toEqual(['old', ['out']]);
  });

  it('leaves no draft behind when the process is interrupted', async () => {
    const file = scratchFile('out', 'old');
    const kill = jest.spyOn(process, 'kill').mockReturnValue(true);
    let left;
    async function* pieces() {
      yield 'new';
      process.listeners('SIGINT').at(-1)!('SIGINT');
      left = await stateOf(file);
      throw new Error('ended');
    }
    await expect(replaceFile(file, pieces())).rejects.toThrow('ended');
    expect([left, kill.mock.calls]).toEqual([['old', ['out']], [[process.pid, 'SIGINT']]]);
  });
});
