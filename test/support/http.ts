import { expect } from '@jest/globals';

export const forbidden = (errorCode, message = 'You are not allowed to do this.') => ({
  statusCode: 403,
  error: 'Forbidden',
  message,
  errorCode,
});

export const UNAUTHORIZED = {
  statusCode: 401,
  error: 'Unauthorized',
  message: 'Sign in to do this.',
  errorCode: 'unauthenticated',
};

export const NOT_FOUND = { statusCode: 404, error: 'Not Found', message: 'Not Found' };

/** Asserts the status that each user gets for a path. `guest` is nobody. */
export async function expectStatuses(app, path, expected) {
  const actual = {};
  for (const user of Object.keys(expected))
    actual[user] = (await app.get(path, user === 'guest' ? undefined : user)).status;
  expect({ path, ...actual }).toEqual({ path, ...expected });
}

/** Users named after what they have. */
export const PEOPLE = {
  groups: { admin: {}, mod: {} },
  users: {
    a: { permissions: ['p.a'] },
    b: { permissions: ['p.b'] },
    ab: { permissions: ['p.a', 'p.b'] },
    mod: { groups: ['mod'] },
    moda: { groups: ['mod'], permissions: ['p.a'] },
  },
};
