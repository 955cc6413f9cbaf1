import { AuthzError } from '../../errors/authz.error.js';
import { readDate } from '../../utils/arguments.js';
import { isDate, showFirst } from '../../utils/show.js';

const TIMESTAMP =
  /^(?<year>\d{4}|[+-]\d{6})[-/.](?<month>\d\d?)[-/.](?<day>\d\d?)(?:(?:T| +)(?<hour>\d\d?):(?<minute>\d\d)(?::(?<second>\d\d)(?:[.,](?<fraction>\d+))?)? *(?<zone>Z|UTC|GMT|[+-]\d\d?(?::?\d\d)?)?)?$/i;

/**
 * Reads a moment that means the same everywhere. A date alone is midnight UTC. A time needs a zone, and the
 * year comes first: `01/02/2030` is a different day on each side of the Atlantic.
 */
export function readTimestamp(value: unknown): Date {
  if (isDate(value)) return readDate(value, '"expiresAt"');
  const parts = typeof value === 'string' ? TIMESTAMP.exec(value.trim())?.groups : undefined;
  if (!parts) throw notATime(value, 'Write the year first, as in 2030-01-31 or 2030-01-31T09:00:00Z.');
  const { year, month, day, hour, minute, second, fraction = '', zone } = parts;
  if (hour !== undefined && zone === undefined)
    throw notATime(value, 'Add its time zone: Z, or an offset such as +02:00.');

  const clock = `${year}-${pad(month)}-${pad(day)}T${pad(hour)}:${pad(minute)}:${pad(second)}.${fraction.padEnd(3, '0').slice(0, 3)}`;
  const moment = new Date(`${clock}${offsetOf(zone)}`);
  // Date rolls 30 February over into March, so the clock time has to survive a round trip.
  if (Number.isNaN(moment.getTime()) || new Date(`${clock}Z`).toJSON() !== `${clock}Z`) {
    throw notATime(value, 'The calendar has no such moment.');
  }
  return moment;
}

function offsetOf(zone = 'Z'): string {
  const [, sign, hours, minutes] = /^([+-])(\d\d?)(?::?(\d\d))?$/.exec(zone) ?? [];
  return sign === undefined ? 'Z' : `${sign}${pad(hours)}:${pad(minutes)}`;
}

function pad(digits = ''): string {
  return digits.padStart(2, '0');
}

function notATime(value: unknown, remedy: string): AuthzError {
  return new AuthzError('invalid_argument', `${showFirst(value)} is not a usable time. ${remedy}`);
}
