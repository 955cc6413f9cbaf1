import type { SqlValue } from './sql.js';

const LAST_MOMENT = 8.64e15;

/** Drivers give a bigint as text or as a number. What is no time at all counts as long past. */
export function toDate(ms: unknown): Date | null {
  return ms === null ? null : new Date(Math.max(-LAST_MOMENT, Math.min(LAST_MOMENT, Number(ms) || 0)));
}

/** A list that was joined by spaces, which neither a permission nor a scope can hold. */
export function splitAtSpaces(text: string): string[] {
  return text === '' ? [] : text.split(' ');
}

/** An array as PostgreSQL reads it from one parameter. */
export function arrayText(values: readonly SqlValue[]): string {
  const items = values.map((value) =>
    typeof value === 'string' ? `"${value.replace(/["\\]/g, '\\$&')}"` : (value ?? 'NULL'),
  );
  return `{${items.join(',')}}`;
}
