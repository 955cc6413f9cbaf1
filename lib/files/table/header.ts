import { parse } from 'csv-parse/sync';
import type { HeldKind } from '../../rbac/names.js';
import { show } from '../../utils/show.js';
import { didYouMean } from '../../utils/suggest.js';
import { TableError } from './problems.js';

export type Column = 'user' | HeldKind | 'tenant' | 'expires';

/** In lower case, and without spaces and punctuation. */
const HEADINGS: Record<Column, string[]> = {
  user: ['user', 'users', 'userid'],
  group: ['group', 'groups', 'groupname', 'role', 'roles'],
  permission: ['permission', 'permissions'],
  denial: ['denial', 'denials', 'deny', 'denies'],
  tenant: ['tenant', 'tenantid'],
  expires: ['expires', 'expiresat', 'expiresutc', 'expiry', 'expirydate', 'until'],
};
const COLUMNS = Object.keys(HEADINGS) as Column[];
/** They name the user only where no other column does. */
const EMAILS = ['email', 'emailaddress'];
/** No other column is passed over, because it might be a misspelt tenant or expiry, without which a grant is wider. */
const REMARKS = [
  'name',
  'fullname',
  'firstname',
  'lastname',
  'note',
  'notes',
  'comment',
  'comments',
  'remark',
  'remarks',
  'description',
  ...EMAILS,
];
/** Those of the access review and the audit. */
const OF_REPORTS = [
  ['access', 'through'],
  ['action', 'actor'],
];

const DELIMITERS = [',', ';', '\t', '|'];
const BYTES_SEARCHED = 64 * 1024;

export interface Header {
  /** As a spreadsheet numbers it. */
  row: number;
  /** Where it starts, in bytes. */
  offset: number;
  delimiter: string;
  headings: string[];
  /** The rows of the title, as cells. */
  above: string[][];
}

/** The first line that has a column of users and one of names, or else the first that comes near, to say what it lacks. */
export function findHeader(utf8: Buffer): Header | undefined {
  const lines = utf8.toString('utf8', 0, BYTES_SEARCHED).split(/(?<=\n|\r(?!\n))/);
  let [offset, near]: [number, Header | undefined] = [0, undefined];
  for (const [at, line] of lines.entries()) {
    for (const delimiter of DELIMITERS.filter((it) => line.includes(it))) {
      const headings = cellsOf(line, delimiter);
      const columns = columnsNamedBy(headings);
      const header = (): Header => {
        const above = lines.slice(0, at).map((it) => cellsOf(it, delimiter));
        return { row: at + 1, offset, delimiter, headings, above };
      };
      if (isEnough(columns)) return header();
      if (columns.some(Boolean) && !line.startsWith('#')) near ??= header();
    }
    offset += Buffer.byteLength(line);
  }
  return near;
}

/** Where each column is. */
export function readHeader({ row, headings }: Header): Partial<Record<Column, number>> {
  const columns = columnsNamedBy(headings);
  const refuse = (cause: string): TableError => new TableError([{ row, cause }]);
  if (OF_REPORTS.some((both) => both.every((heading) => headings.map(folded).includes(heading)))) {
    throw refuse(
      'This is an access review or an audit, which is no list of assignments. For one of those, use authz export --csv.',
    );
  }
  const places: Partial<Record<Column, number>> = {};
  for (const [at, heading] of headings.entries()) {
    const column = columns[at];
    if (column && column in places) throw refuse(`There are two columns for the ${column}. Keep one.`);
    if (column) places[column] = at;
    else if (heading !== '' && !heading.startsWith('#') && !REMARKS.includes(folded(heading))) {
      throw refuse(
        `The column ${show(heading)} is unknown.${didYouMean(heading, COLUMNS)} The columns are ${COLUMNS.join(', ')}. ` +
          'To have another passed over, start its heading with #.',
      );
    }
  }
  if (!isEnough(columns)) throw refuse(NO_HEADER);
  return places;
}

export const NO_HEADER =
  'A header must name the column "user", and one of "group", "permission" and "denial", with commas, semicolons or tabs between them.';

function isEnough(columns: (Column | undefined)[]): boolean {
  return columns.includes('user') && columns.some((it) => it === 'group' || it === 'permission' || it === 'denial');
}

function columnsNamedBy(headings: string[]): (Column | undefined)[] {
  const keys = headings.map(folded);
  const columns = keys.map((key) => COLUMNS.find((column) => HEADINGS[column].includes(key)));
  return columns.includes('user')
    ? columns
    : columns.map((it, at) => (EMAILS.includes(keys[at] as string) ? 'user' : it));
}

function folded(heading: string): string {
  return heading.toLowerCase().replace(/[\s\p{Cf}_()-]/gu, '');
}

function cellsOf(line: string, delimiter: string): string[] {
  try {
    return parse(line, { delimiter, trim: true, relax_quotes: true })
      .flat()
      .map((cell) => cell.trim());
  } catch {
    return [];
  }
}
