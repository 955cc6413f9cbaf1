import { isAscii, isUtf8, transcode } from 'node:buffer';

const RESAVE = 'Save it as UTF-8.';
const [LF, CR, CTRL_Z] = [0x0a, 0x0d, 0x1a];
const BYTE_ORDER_MARK = Buffer.from('\uFEFF');
/** How a ZIP archive and a file of the old Office start. */
const WORKBOOKS = ['504b0304', 'd0cf11e0'];

/** A file in UTF-8 or UTF-16, as UTF-8 with no mark. A legacy code page cannot be told from another, so it is refused. */
export function toUtf8(file: Buffer, remedy = RESAVE): Buffer {
  if (WORKBOOKS.includes(file.toString('hex', 0, 4)))
    throw new Error('The file is a workbook of Excel, Numbers or the like. Save or export its sheet as CSV.');
  const encoding = encodingOf(file);
  let bytes = encoding === 'utf-8' ? file : fromUtf16(file, encoding, remedy);
  if (!isUtf8(bytes)) {
    const line = firstLineNotUtf8(bytes);
    throw new Error(`Line ${line} is not UTF-8: the file is in a legacy encoding such as Windows-1252. ${remedy}`);
  }
  if (bytes.includes(0)) throw new Error(`The file is binary, or in UTF-32. ${remedy}`);
  // Some tools add a second byte-order mark, and DOS ones end a file with Ctrl-Z.
  while (BYTE_ORDER_MARK.equals(bytes.subarray(0, 3))) bytes = bytes.subarray(3);
  return bytes.at(-1) === CTRL_Z ? bytes.subarray(0, -1) : bytes;
}

/** With `\n` line ends. Node keeps a long text outside the heap if it is made from Latin-1 or UTF-16. */
export function toText(utf8: Buffer): string {
  const bytes = utf8.includes(CR) ? withLineFeeds(utf8) : utf8;
  return isAscii(bytes) ? bytes.toString('latin1') : transcode(bytes, 'utf8', 'utf16le').toString('utf16le');
}

/** Without a byte-order mark, UTF-16 shows in the zero half of the first character, which is nearly always ASCII. */
function encodingOf([first, second]: Buffer): string {
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return 'utf-16le';
  return (first === 0xfe && second === 0xff) || first === 0 ? 'utf-16be' : 'utf-8';
}

function fromUtf16(bytes: Buffer, encoding: string, remedy: string): Buffer {
  const decoder = new TextDecoder(encoding, { fatal: true });
  const parts: Buffer[] = [];
  try {
    for (let at = 0, end = 0; at < bytes.length; at = end) {
      end += 1 << 20;
      parts.push(Buffer.from(decoder.decode(bytes.subarray(at, end), { stream: end < bytes.length })));
    }
  } catch {
    throw new Error(`The file is not well-formed UTF-16. ${remedy}`);
  }
  return Buffer.concat(parts);
}

function withLineFeeds(bytes: Buffer): Buffer {
  const result = Buffer.allocUnsafe(bytes.length);
  let length = 0;
  for (let at = 0; at < bytes.length; at++) {
    const byte = bytes[at] as number;
    if (byte !== CR || bytes[at + 1] !== LF) result[length++] = byte === CR ? LF : byte;
  }
  return result.subarray(0, length);
}

function firstLineNotUtf8(file: Buffer): number {
  const bytes = withLineFeeds(file);
  for (let [line, start] = [1, 0]; ; line++) {
    const end = bytes.indexOf(LF, start);
    if (end < 0 || !isUtf8(bytes.subarray(start, end))) return line;
    start = end + 1;
  }
}
