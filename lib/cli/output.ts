import { writeFile } from 'node:fs/promises';
import type { Outcome, Terminal } from './terminal.js';

/** Prints a text, or writes it to a file. */
export async function emit(terminal: Terminal, text: string, file?: string): Promise<Outcome> {
  if (file === undefined) terminal.stdout.write(text);
  else await writeFile(file, text);
  return { json: file && { file }, lines: file === undefined ? [] : [`Wrote ${file}.`] };
}
