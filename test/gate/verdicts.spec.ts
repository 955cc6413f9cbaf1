import { afterEach, describe, expect, it, jest } from '@jest/globals';
import { HttpException } from '@nestjs/common';
import { AuthorizationException, AuthzError, PolicyResponse } from 'nestjs-authz';
import { Subject } from 'rxjs';
import { boot } from '../support/app.js';
import { forbidden, NOT_FOUND } from '../support/http.js';

class Post {}

/** Each puts `answer` at one step of the Gate, for the ability `posts.update` on a `Post`. */
const STEPS = {
  before: (gate, answer) => gate.before(answer),
  rule: (gate, answer) => gate.define('posts.update', answer),
  'policy.before': (gate, answer) => gate.policy(Post, { before: answer, update: () => true }),
  policy: (gate, answer) => gate.policy(Post, { update: answer }),
};

/** User 1 holds everything, so a step that lets a check slip by would allow it. */
async function start() {
  const t = await boot();
  await (await t.authz.forUser(1)).addPermission('*');
  return t.gate;
}

afterEach(() => void jest.restoreAllMocks());

describe.each(Object.entries(STEPS))("the Gate's step %s", (step, register) => {
  const isHook = step.endsWith('before');

  it('allows for true and an allowing response, now or later, and for nothing else', async () => {
    let verdict;
    const gate = register(await start(), () => verdict).forUser(1);
    const allowing = [true, PolicyResponse.allow()];
    const denying = [false, PolicyResponse.deny(), PolicyResponse.denyAsNotFound(), 0, 1, 'true', { allowed: true }];
    for (const value of [...allowing, ...denying, ...(isHook ? [] : [null, undefined])]) {
      for (verdict of [value, Promise.resolve(value), { then: (resolve) => resolve(value) }]) {
        const { allowed, decidedBy } = await gate.inspect('posts.update', new Post());
        expect([value, allowed, decidedBy]).toEqual([value, allowing.includes(value as any), step]);
      }
    }
  });

  it('makes the check reject when it throws, now or later', async () => {
    const error = new Error('boom');
    const answer = jest.fn().mockImplementationOnce(() => {
      throw error;
    });
    const gate = register(await start(), answer.mockRejectedValue(error as never)).forUser(1);
    await expect(gate.allows('posts.update', new Post())).rejects.toBe(error);
    await expect(gate.allows('posts.update', new Post())).rejects.toBe(error);
  });

  it('is handed the user, or null for a guest, and all the arguments', async () => {
    const answer = jest.fn((..._: unknown[]) => true);
    const gate = register(await start(), answer);
    const args = [new Post(), 'more'];
    for (const user of [1, null]) await gate.forUser(user).allows('posts.update', ...args);
    const question = isHook ? ['posts.update', args] : args;
    expect(answer.mock.calls).toEqual([
      [expect.objectContaining({ id: '1' }), ...question],
      [null, ...question],
    ]);
  });
});

describe('the Gate', () => {
  it('asks each hook once and in order, whichever of them wait, and none after the one that answers', async () => {
    const gate = await start();
    const asked: number[] = [];
    for (const [at, verdict] of [null, Promise.resolve(null), undefined, Promise.resolve(false), true].entries())
      gate.before(() => (asked.push(at), verdict));
    expect([await gate.forUser(1).allows('posts.update'), asked]).toEqual([false, [0, 1, 2, 3]]);
  });

  it('asks a hook that an earlier one has just added', async () => {
    const gate = await start();
    gate.before(() => Promise.resolve(null)).before(() => void gate.before(() => false));
    expect(await gate.forUser(1).allows('posts.update')).toBe(false);
  });

  it('lets a rule ask about a chain of parents that is longer than the stack', async () => {
    const gate = await start();
    gate.define('open', (user, depth) => depth === 0 || gate.forUser(user).allows('open', depth - 1));
    expect(await gate.forUser(1).allows('open', 20_000)).toBe(true);
  });

  it("asks a rule before a policy's before, and that before its method unless it gives null or undefined", async () => {
    let early;
    const gate = (await start()).policy(Post, { before: () => early, update: () => false });
    const steps: unknown[] = [];
    const ask = async () => steps.push((await gate.forUser(1).inspect('posts.update', new Post())).decidedBy);
    for (early of [null, undefined, true]) await ask();
    gate.define('posts.update', () => false);
    await ask();
    expect(steps).toEqual(['policy', 'policy', 'policy.before', 'rule']);
  });

  it.each([
    [PolicyResponse.deny(), forbidden('policy_denied')],
    [PolicyResponse.denyAsNotFound(), NOT_FOUND],
    [PolicyResponse.denyAsNotFound('No such post.'), { ...NOT_FOUND, message: 'No such post.' }],
  ])('authorizes a denial as an HttpException, never as a misuse (%#)', async (response, body) => {
    const gate = (await start()).define('view', () => response);
    const error = await gate.authorize('view').catch((thrown) => thrown);
    expect([AuthorizationException, HttpException, AuthzError].map((type) => error instanceof type)).toEqual([
      true,
      true,
      false,
    ]);
    expect([error.getStatus(), error.getResponse(), response.denied]).toEqual([body.statusCode, body, true]);
  });

  it('throws a misuse as an AuthzError, never as an HttpException', async () => {
    const error = await (await start()).authorize('a..b').catch((thrown) => thrown);
    expect([error instanceof AuthzError, error instanceof HttpException, error.code]).toEqual([
      true,
      false,
      'invalid_name',
    ]);
  });

  it('makes no decision to tell of while nobody subscribes', async () => {
    const gate = await start();
    const next = jest.spyOn(Subject.prototype, 'next');
    await gate.allows('before');
    const subscription = gate.decisions$.subscribe();
    await gate.allows('during');
    subscription.unsubscribe();
    await gate.allows('after');
    expect(next.mock.calls).toEqual([[expect.objectContaining({ ability: 'during' })]]);
  });
});
