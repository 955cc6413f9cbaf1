/** What a spreadsheet or a person makes of an id, and why it cannot be taken for one. */
const SUSPECTS: [pattern: RegExp, cause: string][] = [
  [
    /^\d(?:[.,]\d+)?E\+\d+$/i,
    'is a number that the spreadsheet has rounded. Format the column as text, and enter it again',
  ],
  [/^\d+(?:\.0+|(?:[,'’\u00a0\u202f]\d{3})+(?:\.0+)?)$/, 'is formatted as a number. Format the column as text'],
  [/^#(?:#+|N\/A|[A-Z/0]+[!?])$/, "is a spreadsheet's error. Mend the formula"],
  [/^(?:null|n\/a|nan|\\N|[-–—*]|everywhere)$/i, 'stands for no value, or for all. Leave the cell empty'],
  [/[\r\n]/, 'has several lines. Give each its own row, and see that every quote is closed'],
  [/^(?:\d+|[^\s,;@]+@[^\s,;@]+)(?: ?[,;] ?(?:\d+|[^\s,;@]+@[^\s,;@]+))+$/, 'is a list. Give each its own row'],
];
const MAY_BE_SUSPECT = /[.,;'’+#\r\n\u00a0\u202f]|^[-–—*\\neNE]/;

/** Why this text is unlikely to be the id that was meant. */
export function doubtAbout(text: string): string | undefined {
  return MAY_BE_SUSPECT.test(text) ? SUSPECTS.find(([pattern]) => pattern.test(text))?.[1] : undefined;
}

/**
 * Whether an id has to be written in CSV with a `'` in front, to be read as it is. That also goes for `'007`, because some
 * programs save the `'` that kept the zeros in a spreadsheet.
 */
export function isDoubtful(text: string): boolean {
  return /^'+\d+$/.test(text) || doubtAbout(text.replace(/^'+/, '')) !== undefined;
}
