import { messageOf, show } from '../utils/show.js';
import type { Outcome, Terminal } from './terminal.js';
import { type Pieces, replaceFile } from './replace-file.js';

/** Prints a text, or writes it to a file. Each piece is asked for when the last has been taken. */
export async function emit({ stdout }: Terminal, text: string | Pieces, file?: string): Promise<Outcome> {
  const pieces = typeof text === 'string' ? [text] : text;
  if (file !== undefined) {
    await replaceFile(file, pieces).catch((cause: unknown) => {
      if (!isOfFiles(cause)) throw cause;
      // Node names the temporary file, which is gone.
      const reason = messageOf(cause).replace(/, \w+(?: '.*)?$/, '');
      throw new Error(`${show(file)} could not be written: ${reason}.`, { cause });
    });
    return { json: { file }, lines: [`Wrote ${file}.`] };
  }
  for await (const piece of pieces) {
    stdout.write(piece);
    try {
      await stdout.flush?.();
    } catch {
      // Whoever started the command reports it, unless the reader has only left.
      break;
    }
  }
  return { json: undefined, lines: [] };
}

/** The same for a text that is the command's whole work, which has therefore failed if its reader leaves early. */
export async function emitWhole(terminal: Terminal, text: Pieces, file?: string): Promise<Outcome> {
  const outcome = await emit(terminal, text, file);
  try {
    await terminal.stdout.flush?.();
    return outcome;
  } catch {
    return { ...outcome, exitCode: 2 };
  }
}

/** As opposed to an error of the database, which the pieces come from. */
function isOfFiles(error: unknown): boolean {
  const { syscall, message } = Object(error) as NodeJS.ErrnoException;
  return syscall !== undefined && /^E[A-Z]+: /.test(message);
}
