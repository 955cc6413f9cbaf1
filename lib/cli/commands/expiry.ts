import { readTimestamp } from '../../rbac/definitions/timestamp.js';
import { withYearFirst } from '../../files/dates.js';

export const EXPIRES = [
  '--expires <time>',
  'such as 2030-01-31 or 2030-01-31T09:00Z; "never" clears an expiry',
] as const;

/** `null` for "never". A time that has passed would end what is there, and give nothing. */
export function readExpires(text: string | undefined, toEnd: string): Date | null | undefined {
  if (text === undefined) return undefined;
  if (text === 'never') return null;
  const time = readTimestamp(withYearFirst(text));
  if (time.getTime() > Date.now()) return time;
  throw new Error(`--expires ${time.toISOString()} has passed. To end it now, use "authz ${toEnd}".`);
}
