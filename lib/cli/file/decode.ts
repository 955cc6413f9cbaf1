import { isUtf8 } from 'node:buffer';

const RESAVE = 'Save it as UTF-8.';

/** The text of a file in UTF-8 or UTF-16, with `\n` line ends. A legacy code page cannot be told from another, so it is refused. */
export function decode(bytes: Buffer): string {
  const encoding = encodingOf(bytes);
  let text: string;
  try {
    text = new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    if (encoding !== 'utf-8') throw new Error(`The file is not well-formed UTF-16. ${RESAVE}`);
    const line =
      bytes
        .toString('latin1')
        .split(/\r\n?|\n/)
        .findIndex((it) => !isUtf8(Buffer.from(it, 'latin1'))) + 1;
    throw new Error(`Line ${line} is not UTF-8: the file is in a legacy encoding such as Windows-1252. ${RESAVE}`);
  }
  if (text.includes('\0')) throw new Error(`The file is binary, or in UTF-32. ${RESAVE}`);
  // Some tools add a second byte-order mark, and DOS ones end a file with Ctrl-Z.
  const body = text.replace(/^\uFEFF+/, '').replace(/\r\n?/g, '\n');
  return body.endsWith('\x1a') ? body.slice(0, -1) : body;
}

/** Without a byte-order mark, UTF-16 shows in the zero half of the first character, which is ASCII in any document. */
function encodingOf([first, second]: Buffer): string {
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return 'utf-16le';
  return (first === 0xfe && second === 0xff) || first === 0 ? 'utf-16be' : 'utf-8';
}
