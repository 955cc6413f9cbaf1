// What every app of the guide must answer over HTTP, before the first step and after each.
import { deepEqual, equal } from 'node:assert/strict';
import { createHmac } from 'node:crypto';

export const JWT_SECRET = 'the secret of the scratch apps';

/** The ids of the accounts that each database starts with. */
export const IDS = { user: 1, editor: 2, admin: 3 };

const EXPECTED = {
  'GET /posts': { guest: 200, user: 200, editor: 200, admin: 200 },
  'GET /account': { guest: 401, user: 200, editor: 200, admin: 200 },
  'GET /posts/drafts': { guest: 401, user: 403, editor: 200, admin: 200 },
  'GET /users': { guest: 401, user: 403, editor: 200, admin: 200 },
  [`PUT /users/${IDS.user}/role`]: { guest: 401, user: 403, editor: 403, admin: 200 },
};

export function tokenOf(id, claims) {
  const parts = [
    { alg: 'HS256', typ: 'JWT' },
    { sub: String(id), ...claims },
  ];
  const signed = parts.map((part) => Buffer.from(JSON.stringify(part)).toString('base64url')).join('.');
  return `${signed}.${createHmac('sha256', JWT_SECRET).update(signed).digest('base64url')}`;
}

export async function call(instance, route, token, body) {
  const [method, path] = route.split(' ');
  const response = await fetch(instance.url + path, {
    method,
    // A connection that is kept would be closed by the app while a build blocks this process.
    headers: { connection: 'close', 'content-type': 'application/json', authorization: token ? `Bearer ${token}` : '' },
    body: method === 'GET' ? undefined : JSON.stringify(body),
  });
  const text = await response.text();
  return { status: response.status, body: text && JSON.parse(text) };
}

/** `spell` gives a role as the app's column has it, and `claimsOf` what a token says about it. */
export async function assertAnswers(instance, { spell = String, claimsOf } = {}) {
  const answers = {};
  for (const [route, callers] of Object.entries(EXPECTED)) {
    answers[route] = {};
    for (const caller of Object.keys(callers)) {
      const token = IDS[caller] && tokenOf(IDS[caller], claimsOf?.(caller));
      answers[route][caller] = (await call(instance, route, token, { role: spell('user') })).status;
    }
  }
  deepEqual({ answers, log: instance.log().match(/.*ERROR.*/g) }, { answers: EXPECTED, log: null });
}

/** A user is promoted through one instance and demoted through the other, and both must follow at once. */
export async function assertRoleChangesCross(older, newer, { spell = String } = {}) {
  for (const [first, second] of [
    [older, newer],
    [newer, older],
  ]) {
    const { id } = (await call(first, 'POST /account', null, { email: 'new@example.com' })).body;
    const change = async (through, role, expected) => {
      equal((await call(through, `PUT /users/${id}/role`, tokenOf(IDS.admin), { role: spell(role) })).status, 200);
      for (const instance of [older, newer]) {
        const { status } = await call(instance, 'GET /posts/drafts', tokenOf(id));
        equal(
          status,
          expected,
          `The ${instance === older ? 'older' : 'newer'} instance gave ${status} to a new ${role}.`,
        );
      }
    };
    await change(first, 'admin', 200);
    await change(second, 'user', 403);
    await call(first, 'POST /account', null, { email: 'unchanged@example.com' });
  }
}
