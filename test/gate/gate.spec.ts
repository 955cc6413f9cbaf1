import { beforeEach, describe, expect, it } from '@jest/globals';
import { Injectable } from '@nestjs/common';
import { asResource, AuthorizationException, BasePolicy, PolicyFor, PolicyResponse } from 'nestjs-authz';
import { type App, boot, expectError } from '../support/app.js';

class Post {
  constructor(public authorId = 1) {}
}
class Draft extends Post {}
class Comment {}

@Injectable()
class Bans {
  ids = ['9'];
}

@PolicyFor(Post)
class Rules extends BasePolicy {
  constructor(private readonly bans: Bans) {
    super();
  }

  override before(user) {
    if (this.bans.ids.includes(user?.id)) return PolicyResponse.deny('Banned.');
    return user?.is('root') ? true : null;
  }

  update(user, post) {
    return user !== null && user.is(post.authorId);
  }

  async create(user) {
    return user !== null;
  }

  archive = () => false;

  get costly() {
    throw new Error('A getter ran.');
  }

  onModuleInit() {
    return true;
  }
}

describe('the Gate', () => {
  let t: App;
  const inspect = (user, ability, ...args) => t.gate.forUser(user).inspect(ability, ...args);
  const allows = (user, ability, ...args) => t.gate.forUser(user).allows(ability, ...args);

  beforeEach(async () => {
    t = await boot({ providers: [Rules, Bans] });
    await t.authz.definitions.apply({ users: { 2: { permissions: ['*'] }, 9: { permissions: ['*'] } } });
  });

  it('lets the first step that answers decide', async () => {
    const step = async (...args) => {
      const { decidedBy, allowed } = await inspect(2, 'posts.update', ...args);
      return [decidedBy, allowed];
    };
    expect(await step()).toEqual(['permission', true]);
    expect(await step(new Post())).toEqual(['policy', false]);
    t.gate
      .define('posts.update', () => true)
      .before(() => undefined)
      .before(async () => null);
    expect(await step(new Post())).toEqual(['rule', true]);
    t.gate.before(() => false).before(() => true);
    expect(await step(new Post())).toEqual(['before', false]);
  });

  it('says what decided, and why', async () => {
    expect(await inspect(1, 'update', new Post())).toMatchObject({
      allowed: true,
      denied: false,
      reason: 'Rules.update() allowed it.',
    });
    expect(await inspect(9, 'update', new Post())).toMatchObject({
      decidedBy: 'policy.before',
      message: 'Banned.',
      reason: 'Rules.before() denied it.',
    });
    expect(await inspect(1, 'a.b')).toMatchObject({
      message: undefined,
      reason: 'The user lacks the permission "a.b".',
    });
    expect(await inspect(2, 'fly')).toMatchObject({ allowed: false, decidedBy: 'default' });
  });

  it('hands a rule the user and the arguments, and a guest as null', async () => {
    const seen: any[] = [];
    t.gate.define('look', (user, ...args) => seen.push([user && user.id, ...args]) > 0);
    await allows({ id: 5 }, 'look', 'a', 2);
    for (const guest of [null, undefined, false]) await allows(guest, 'look');
    await t.gate.allows('look');
    expect(seen).toEqual([['5', 'a', 2], [null], [null], [null], [null]]);
    expect(await allows(null, 'a.b')).toBe(false);
  });

  it.each([undefined, null, 1, 'true', {}, [true], { allowed: true }, PolicyResponse.deny()])(
    'denies when a rule returns %j',
    async (verdict: any) => {
      t.gate.define('a.b', () => verdict);
      expect(await allows(2, 'a.b')).toBe(false);
    },
  );

  it.each([0, '', 'yes', { allowed: true }])('denies when a hook returns %j', async (verdict: any) => {
    t.gate.before(() => verdict);
    expect(await allows(2, 'a.b')).toBe(false);
  });

  it('throws when a rule throws', async () => {
    t.gate.define('a.b', () => Promise.reject(new Error('boom')));
    for (const check of ['allows', 'denies', 'authorize', 'inspect'])
      await expect(t.gate.forUser(2)[check]('a.b')).rejects.toThrow('boom');
  });

  it('authorizes with the response, or throws 403', async () => {
    t.gate.define('ok', () => PolicyResponse.allow('Welcome.'));
    expect((await t.gate.authorize('ok')).message).toBe('Welcome.');
    expect([await t.gate.denies('ok'), await t.gate.denies('no'), (await t.gate.inspect('ok')).allowed]).toEqual([
      false,
      true,
      true,
    ]);
    const error = await t.gate
      .forUser(9)
      .authorize('update', new Post())
      .catch((thrown) => thrown);
    expect(error).toBeInstanceOf(AuthorizationException);
    expect(error.getResponse()).toEqual({
      statusCode: 403,
      error: 'Forbidden',
      message: 'Banned.',
      errorCode: 'policy_denied',
    });
  });

  it('finds the policy of an instance, a subclass, the class and a tagged row', async () => {
    const rows = [
      new Post(),
      new Draft(),
      asResource(Draft, { authorId: 1 }),
      asResource('Post', Object.freeze({ authorId: 1 })),
    ];
    for (const row of rows)
      expect([await allows(1, 'post.update', row), await allows(2, 'post.update', row)]).toEqual([true, false]);
    expect([
      await allows(1, 'create', Post),
      await allows(1, 'create', Draft),
      await allows(null, 'create', Post),
    ]).toEqual([true, true, false]);
  });

  it('takes an arrow function for a method', async () => {
    expect(await inspect(2, 'posts.archive', new Post())).toMatchObject({ decidedBy: 'policy', allowed: false });
  });

  it.each(['before', 'scopes', 'constructor', 'toString', 'valueOf', '__proto__', 'hasOwnProperty', 'onModuleInit'])(
    'takes %s for no ability',
    async (ability) => {
      expect([await allows('root', ability, new Post()), t.gate.has(ability)]).toEqual([false, false]);
    },
  );

  it.each(['onApplicationBootstrap', 'onModuleDestroy', 'beforeApplicationShutdown', 'onApplicationShutdown'])(
    "takes Nest's hook %s for no ability",
    async (hook) => {
      t.gate.policy(Comment, { [hook]: () => true });
      expect(await allows(1, hook, new Comment())).toBe(false);
    },
  );

  it('judges an AuthzUser as the snapshot that it is, unless another tenant is asked for', async () => {
    const user = await t.authz.forUser(1, { tenant: 'acme' });
    await user.addPermission('a.*');
    const inTenant = (tenant) => t.gate.forUser(user, { tenant }).allows('a.b');
    expect([await inTenant('acme'), await inTenant('globex'), await inTenant(null)]).toEqual([true, false, false]);
    await t.authz.removeUser(1);
    expect([await allows(user, 'a.b'), await allows(1, 'a.b')]).toEqual([true, false]);
  });

  it('hides a resource only when told to', async () => {
    const error = await t.gate
      .forUser(2)
      .authorize('update', new Post())
      .catch((thrown) => thrown);
    expect([error.getStatus(), (await inspect(2, 'update', new Post())).notFound]).toEqual([403, false]);
  });

  it('takes neither a property nor a getter for an ability', async () => {
    expect([await allows(1, 'bans', new Post()), await allows(1, 'costly', new Post())]).toEqual([false, false]);
  });

  it("asks a policy's before even for an action that only a permission answers", async () => {
    expect([await allows(9, 'posts.export', new Post()), await allows(2, 'posts.export', new Post())]).toEqual([
      false,
      true,
    ]);
  });

  it('never skips an ownership rule for an argument with no class', async () => {
    const values = [
      null,
      undefined,
      1,
      '1',
      [new Post()],
      new Set([new Post()]),
      { authorId: 2 },
      { constructor: Comment },
      Object.create(null),
      Promise.resolve(new Post()),
      () => 1,
    ];
    for (const value of values) {
      expect(await inspect(2, 'posts.update', value)).toMatchObject({
        allowed: false,
        reason: expect.stringContaining('asResource()'),
      });
      expect(await allows(2, 'posts.export', value)).toBe(true);
    }
    expect(await allows(2, 'comments.update', new Comment())).toBe(true);
  });

  it('never skips an ownership rule that a policy gained after it was first asked', async () => {
    const policy: Record<string, unknown> = {};
    t.gate.policy(Comment, policy);
    expect(await allows(2, 'comments.hide', null)).toBe(true);
    policy.hide = () => false;
    expect(await allows(2, 'comments.hide', null)).toBe(false);
  });

  it('never skips a rule that is spelt in another letter case', async () => {
    t.gate.define('posts.forceDelete', () => false);
    for (const question of [['posts.Update', new Post()], ['posts.UPDATE', null], ['posts.forcedelete']] as [
      string,
    ][]) {
      expect(await inspect(2, ...question)).toMatchObject({ allowed: false, decidedBy: 'default' });
    }
  });

  it("never skips the ownership rule of a resource's base class", async () => {
    t.gate.policy(Draft, { create: () => false });
    expect([
      await allows(2, 'posts.update', new Draft()),
      await allows(1, 'update', new Draft()),
      await allows(1, 'create', Draft),
    ]).toEqual([false, true, false]);
  });

  it('does not bridge when told not to', async () => {
    const { authz, gate } = await boot({ authz: { gateFallbackToRbac: false } });
    await (await authz.forUser(1)).addPermission('*');
    expect(await gate.forUser(1).allows('a.b')).toBe(false);
  });

  it('knows which abilities have an answer in code', () => {
    t.gate.define('ping', () => true);
    expect(['ping', 'update', 'post.update', 'pong', 'a.b'].map((ability) => t.gate.has(ability))).toEqual([
      true,
      true,
      true,
      false,
      false,
    ]);
  });

  it('answers canDo and cantDo for that user', async () => {
    const user = await t.authz.forUser(1);
    expect([
      await user.canDo('update', new Post(1)),
      await user.canDo('update', new Post(2)),
      await user.cantDo('update', new Post(2)),
    ]).toEqual([true, false, true]);
  });

  it('refuses what is no ability, rule, hook, message, row or user', async () => {
    const gate: any = t.gate;
    for (const ability of ['', ' a', undefined, 5])
      await expectError(gate.allows(ability), 'invalid_argument', 'An ability');
    await expectError(gate.allows('a..b'), 'invalid_name');
    await expectError(() => gate.define('a', true), 'invalid_argument');
    await expectError(() => gate.before(), 'invalid_argument');
    await expectError(() => gate.policy(Comment, null), 'invalid_argument');
    await expectError(() => PolicyResponse.deny({} as any), 'invalid_argument');
    await expectError(() => asResource(Post, [{}]), 'invalid_argument');
    await expectError(() => PolicyFor(undefined as any), 'invalid_argument', 'circular import');
    await expectError(gate.forUser({}).allows('a.b'), 'invalid_id');
  });

  it('tells subscribers of each decision', async () => {
    const decisions: unknown[] = [];
    const post = new Post();
    await allows(1, 'unheard');
    t.gate.decisions$.subscribe((decision) => decisions.push(decision));
    await allows(9, 'update', post);
    expect(decisions).toEqual([
      {
        user: expect.objectContaining({ id: '9' }),
        ability: 'update',
        args: [post],
        allowed: false,
        message: 'Banned.',
        decidedBy: 'policy.before',
        reason: 'Rules.before() denied it.',
      },
    ]);
  });

  it('warns when a rule is replaced', async () => {
    t.gate.define('a', () => true).define('a', () => false);
    expect([await t.gate.allows('a'), t.logs]).toEqual([false, ['The rule for "a" was replaced.']]);
  });
});
