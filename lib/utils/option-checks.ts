import { AuthzError } from '../errors/authz.error.js';
import { readOptions } from './arguments.js';
import { show } from './show.js';

/** Throws if `value` will not do for the option called `name`. */
export type OptionCheck = (value: unknown, name: string) => void;

/** Two of these added up still fit a timer. */
const MAX_MILLISECONDS = 1e9;

export function checkOptions(options: unknown, checks: Record<string, OptionCheck>, parent?: string): void {
  const what = parent === undefined ? "The module's options" : `The option "${parent}"`;
  const given = readOptions(options, Object.keys(checks), what, 'invalid_option');
  for (const [key, check] of Object.entries(checks)) {
    if (given[key] !== undefined) check(given[key], parent === undefined ? key : `${parent}.${key}`);
  }
}

/** A test that throws has failed. */
export function satisfying(expected: string, test: (value: unknown) => boolean): OptionCheck {
  return (value, name) => {
    let cause: unknown;
    try {
      if (test(value)) return;
    } catch (error) {
      cause = error;
    }
    throw new AuthzError('invalid_option', `The option "${name}" must be ${expected}, but it is ${show(value)}.`, {
      cause,
    });
  };
}

export function section(checks: Record<string, OptionCheck>): OptionCheck {
  return (value, name) => {
    // Text in place of a section is not shown, as it may be the key that belongs inside.
    checkOptions(typeof value === 'string' ? '…' : value, checks, name);
  };
}

export function milliseconds(least: number): OptionCheck {
  return satisfying(
    `a number of milliseconds from ${least} to ${MAX_MILLISECONDS}`,
    (value) => typeof value === 'number' && value >= least && value <= MAX_MILLISECONDS,
  );
}

export const flag = satisfying('true or false', (value) => typeof value === 'boolean');
export const func = satisfying('a function', (value) => typeof value === 'function');
export const list = satisfying('an array', Array.isArray);
export const text = satisfying('a non-empty string', (value) => typeof value === 'string' && value !== '');
