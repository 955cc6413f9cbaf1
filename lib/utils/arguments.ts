import { AuthzError, type AuthzErrorCode } from '../errors/authz.error.js';
import { isDate, show } from './show.js';
import { didYouMean } from './suggest.js';

export function invalidArgument(what: string, expected: string, value: unknown): AuthzError {
  return new AuthzError('invalid_argument', `${what} must be ${expected}, but it is ${show(value)}.`);
}

/** True for an object literal of any realm, and for an object with no prototype. */
export function isPlainObject(value: unknown): value is Record<string, unknown> {
  if (typeof value !== 'object' || value === null) return false;
  const prototype: unknown = Object.getPrototypeOf(value);
  return prototype === Object.prototype || prototype === null || Object.getPrototypeOf(prototype) === null;
}

/** Reads an optional bag of options. A misspelt key is refused: ignoring `tennant` would widen a grant. */
export function readOptions<Key extends string>(
  value: unknown,
  keys: readonly Key[],
  what: string,
  code: AuthzErrorCode = 'invalid_argument',
): Partial<Record<Key, unknown>> {
  if (value === undefined) return {};
  if (typeof value !== 'object' || value === null || Array.isArray(value) || isDate(value)) {
    throw new AuthzError(code, `${what} must be an object, but it is ${show(value)}.`);
  }
  for (const [key, given] of Object.entries(value)) {
    if (given === undefined || keys.includes(key as Key)) continue;
    throw new AuthzError(
      code,
      `${what} cannot have ${show(key)}.${didYouMean(key, keys)} The keys are: ${keys.join(', ')}.`,
    );
  }
  return value;
}

export function readList(value: unknown, what: string): unknown[] {
  // The copy turns the holes of a sparse array into values that the caller's checks see.
  if (Array.isArray(value)) return [...(value as unknown[])];
  throw invalidArgument(what, 'an array', value);
}

export function readFlag(value: unknown, what: string): boolean {
  if (value === undefined || typeof value === 'boolean') return value === true;
  throw invalidArgument(what, 'true or false', value);
}

export function readDate(value: unknown, what: string): Date {
  if (isDate(value) && !Number.isNaN(value.getTime())) return new Date(value.getTime());
  throw invalidArgument(what, 'a valid Date', isDate(value) ? 'Invalid Date' : value);
}

/** Counts characters as databases do, by code point. */
export function fits(text: string, maxLength: number): boolean {
  return text.length <= maxLength || (text.length <= 2 * maxLength && [...text].length <= maxLength);
}

/** PostgreSQL cannot store NUL, and drivers turn every lone surrogate into one and the same character. */
export function isStorable(text: string, maxLength: number): boolean {
  if (!fits(text, maxLength)) return false;
  // Every check passes an id through here, and most ids are short enough for a loop to beat the pattern.
  for (let at = 0; at < text.length; at++) {
    const unit = text.charCodeAt(at);
    if (unit === 0 || unit >= 0xd800) return !/[\0\p{Cs}]/u.test(text);
  }
  return true;
}

export function readText(value: unknown, maxLength: number, what: string): string {
  if (typeof value === 'string' && isStorable(value, maxLength)) return value;
  throw invalidArgument(what, `well-formed text of at most ${maxLength} characters`, value);
}
