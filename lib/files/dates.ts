import { AuthzError } from '../errors/authz.error.js';
import { readTimestamp } from '../rbac/definitions/timestamp.js';
import { show } from '../utils/show.js';

const MONTHS = [
  'january',
  'february',
  'march',
  'april',
  'may',
  'june',
  'july',
  'august',
  'september',
  'october',
  'november',
  'december',
];

const WEEKDAY = /^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +/i;
const DAY = String.raw`(?<day>\d\d?)(?:st|nd|rd|th|\.)?`;
const MONTH = String.raw`(?<month>[a-z]{3,9})\.?`;
const YEAR = String.raw`(?<year>\d{4})(?!\d),?(?: at)?`;
const NAMED = [new RegExp(`^${DAY}[ -]${MONTH},?[ -]${YEAR}`, 'i'), new RegExp(`^${MONTH} ${DAY},? ${YEAR}`, 'i')];

/**
 * Puts the year first in the other usual spellings of a date, for `readTimestamp`. One that could be read two ways, such
 * as 01/02/2030, is left as it is, and is refused there.
 */
export function withYearFirst(typed: string): string {
  let text = typed.trim().replace(/\s+/g, ' ').replace(WEEKDAY, '');
  for (const pattern of NAMED) {
    const match = pattern.exec(text);
    const { year, month = '', day } = match?.groups ?? {};
    const number = MONTHS.findIndex((name) => name.startsWith(month.toLowerCase())) + 1;
    if (match && number > 0) text = `${year}-${number}-${day}${text.slice(match[0].length)}`;
  }
  return text
    .replace(/^(\d\d?)[-/.](\d\d?)[-/.](\d{4})(?!\d),?/, (all, first: string, second: string, year: string) => {
      if (Number(first) > 12 || Number(first) === Number(second)) return `${year}-${second}-${first}`;
      return Number(second) > 12 ? `${year}-${first}-${second}` : all;
    })
    .replace(/^(\d{4})(\d\d)(\d\d)(?=$|T)/, '$1-$2-$3')
    .replace(/T(\d\d)(\d\d)(\d\d)/, 'T$1:$2:$3')
    .replace(
      / (0?[1-9]|1[0-2])(:\d\d(?::\d\d)?) ?([ap])m\b/i,
      (_, hour: string, rest: string, half: string) => ` ${(Number(hour) % 12) + (/p/i.test(half) ? 12 : 0)}${rest}`,
    )
    .replace(/(?:UTC|GMT)(?=[+-])/i, '');
}

/** What a spreadsheet makes of a date, and why it cannot be read. */
const UNCLEAR: [pattern: RegExp, cause: string][] = [
  [/^\d\d?[-/.]\d\d?[-/.]\d{4}/, 'could have the day or the month first'],
  [/^\d\d?[-/. ](?:\d\d?|[a-z]{3,9})[-/. ]\d\d(?!\d)/i, 'has only two digits of its year'],
  [/^\d{5}(?:[.,]\d+)?$/, "is a spreadsheet's count of days, and programs start that count in different years"],
];

/** A date in a cell. */
export function readTypedDate(typed: string): Date {
  const text = withYearFirst(typed);
  const [, cause] = UNCLEAR.find(([pattern]) => pattern.test(text)) ?? [];
  if (cause === undefined) return readTimestamp(text);
  throw new AuthzError('invalid_argument', `${show(typed)} ${cause}. Format the column like 2030-01-31.`);
}
