/*
 * A `'` in front of a cell says that the rest is meant exactly as it stands. Whoever writes CSV marks the cells that a
 * spreadsheet would run, or that our reader would trim or refuse, and the reader takes that one `'` away.
 */

const FORMULA_OR_PADDED = /^'*[=+\-@\s]|\s$/;
/** The way to keep leading zeros in a spreadsheet, whose `'` some programs save. */
const DIGITS = /^'*\d+$/;

/** What a spreadsheet or a person makes of an id, and why it cannot be taken for one. */
const SUSPECTS: [pattern: RegExp, cause: string][] = [
  [
    /^\d(?:[.,]\d+)?E\+\d+$/i,
    'is a number that the spreadsheet has rounded. Format the column as text, and enter it again',
  ],
  [/^\d+(?:\.0+|(?:[,'’\u00a0\u202f]\d{3})+(?:\.0+)?)$/, 'is formatted as a number. Format the column as text'],
  [/^#(?:#+|N\/A|[A-Z/0]+[!?])$/, "is a spreadsheet's error. Mend the formula"],
  [/[\r\n]/, 'has several lines. Give each its own row, and see that every quote is closed'],
  [/^(?:\d+|[^\s,;@]+@[^\s,;@]+)(?: ?[,;] ?(?:\d+|[^\s,;@]+@[^\s,;@]+))+$/, 'is a list. Give each its own row'],
];
const MAY_BE_SUSPECT = /[.,;'’+#\r\n\u00a0\u202f]/;

/** Why this text is unlikely to be the id that was meant. */
export function doubtAbout(text: string): string | undefined {
  return MAY_BE_SUSPECT.test(text) ? SUSPECTS.find(([pattern]) => pattern.test(text))?.[1] : undefined;
}

/** Whether the text has to be written with a `'` in front, and in quotes. */
export function needsMark(text: string): boolean {
  if (FORMULA_OR_PADDED.test(text)) return true;
  return text.startsWith("'") ? DIGITS.test(text) || isDoubted(text) : doubtAbout(text) !== undefined;
}

/** What a marked cell stands for, or `undefined` if the cell has no mark. */
export function withoutMark(cell: string): string | undefined {
  return cell.startsWith("'") && needsMark(cell) ? cell.slice(1) : undefined;
}

function isDoubted(text: string): boolean {
  return doubtAbout(text.replace(/^'+/, '')) !== undefined;
}
