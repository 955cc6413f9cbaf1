import { randomBytes } from 'node:crypto';
import { constants, createReadStream, rmSync, type Stats } from 'node:fs';
import { access, type FileHandle, open, readlink, realpath, rename, stat, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';

export type Pieces = Iterable<string> | AsyncIterable<string>;

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

/** These stand for whatever the process already has open, be it a file. */
const DESCRIPTOR = /^\/(?:dev\/(?:stdout|stderr|fd\/\d+)|proc\/\w+\/fd\/\d+)$/;

/** The file has either all of the new text or what it had before. It keeps its mode, and a link stays a link. */
export async function replaceFile(file: string, pieces: Pieces): Promise<void> {
  const old = await stat(file).catch(ifCode(['ENOENT'], () => undefined));
  if (DESCRIPTOR.test(file) || (old && !old.isFile())) return writeFile(file, pieces);
  // A rename asks only the folder for its permission.
  if (old) await access(file, constants.W_OK);
  const target = await behindLinks(file);
  const name = `.authz-${randomBytes(6).toString('hex')}.tmp`;
  const [beside, elsewhere] = [join(dirname(target), name), join(tmpdir(), name)];

  await removingAfter([beside, elsewhere], async () => {
    let draft = beside;
    const handle = await open(beside, 'wx', old ? 0o600 : 0o666).catch(
      // Only the file may be written, and not its folder.
      ifCode(old ? ['EACCES', 'EPERM', 'EROFS'] : [], () => open((draft = elsewhere), 'wx', 0o600)),
    );
    try {
      await writeFile(handle, pieces);
      if (old && draft === beside) await takeAfter(handle, old);
      await handle.sync();
    } finally {
      await handle.close();
    }
    const copy = (): Promise<void> => writeFile(target, createReadStream(draft));
    // A file that is mounted by itself, as into a container, cannot be renamed over.
    await (draft === beside ? rename(draft, target).catch(ifCode(['EBUSY', 'EPERM'], copy)) : copy());
  });
}

/** Also where the last link points at a file that is not there yet. */
async function behindLinks(path: string): Promise<string> {
  const link = await readlink(path).catch(() => undefined);
  return link === undefined ? path : behindLinks(resolve(await realpath(dirname(path)), link));
}

async function takeAfter(handle: FileHandle, { uid, gid, mode }: Stats): Promise<void> {
  // Only root may give a file away, and some file systems know neither owners nor modes.
  await Promise.allSettled([handle.chown(uid, gid), handle.chown(-1, gid)]);
  await Promise.allSettled([handle.chmod(mode & 0o777)]);
}

/** Removes the files when the work ends, or when the process is interrupted. */
async function removingAfter(files: string[], work: () => Promise<void>): Promise<void> {
  const remove = (): void => {
    for (const signal of SIGNALS) process.off(signal, interrupted);
    for (const file of files) rmSync(file, { force: true });
  };
  const interrupted = (signal: NodeJS.Signals): void => {
    remove();
    process.kill(process.pid, signal);
  };
  for (const signal of SIGNALS) process.on(signal, interrupted);
  await work().finally(remove);
}

function ifCode<T>(codes: unknown[], otherwise: () => T): (error: NodeJS.ErrnoException) => T {
  return (error) => {
    if (codes.includes(error.code)) return otherwise();
    throw error;
  };
}
