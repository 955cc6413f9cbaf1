import { describe, expect, it } from '@jest/globals';
import { Render } from '@nestjs/common';
import { ExecutionContextHost } from '@nestjs/core/helpers/execution-context-host.js';
import {
  ActingUser,
  AuthzGuard,
  Policy,
  RequireAnyPermission,
  RequireGroup,
  RequirePermission,
  RequireScope,
  SkipAuthz,
} from 'nestjs-authz';
import { guardsOf } from '../../lib/routes/authz.guard.js';
import { HANDLER_KEY, planFor } from '../../lib/routes/handler-plan.js';
import { handlerDeclaration, loadsResource } from '../../lib/routes/rules.js';
import { expectError } from '../support/app.js';

class Post {}

const planOf = (type, handler = type.prototype.handle) => planFor(new ExecutionContextHost([], type, handler));
const groupsOf = (...args: Parameters<typeof planOf>) => planOf(...args).grantRules.flatMap(({ names }) => names);

/** A class whose method `handle` has these decorators, top to bottom. */
function classWith(...decorators) {
  class Routes {
    handle() {}
    other() {}
  }
  Reflect.decorate(decorators, Routes.prototype, 'handle', Object.getOwnPropertyDescriptor(Routes.prototype, 'handle'));
  return Routes;
}

function withMetadataOf(original, wrapper) {
  for (const key of Reflect.getOwnMetadataKeys(original))
    Reflect.defineMetadata(key, Reflect.getMetadata(key, original), wrapper);
  return wrapper;
}

const takesUser = (target, key) => void ActingUser()(target, key, 0);

describe("a handler's plan", () => {
  const NOTHING = {
    scopes: [],
    grantRules: [],
    policyRules: [],
    ignoresTenant: false,
    renders: false,
    needsUser: true,
    fillsParameters: false,
  };
  const ADMIN = { kind: 'any-group', names: ['admin'] };

  it.each<[string, () => unknown[], object]>([
    ['no rule', () => [], { needsUser: false }],
    ['the acting user', () => [takesUser], { fillsParameters: true }],
    ['a template', () => [Render('page')], { renders: true }],
    ['scopes', () => [RequireScope('a'), RequireScope('b')], { scopes: ['a', 'b'] }],
    [
      'a group and the acting user',
      () => [RequireGroup('admin'), takesUser],
      { grantRules: [ADMIN], fillsParameters: true },
    ],
    [
      'grants alone',
      () => [RequirePermission('A.b', 'a.c'), RequireAnyPermission('a.d'), RequireGroup('Admin')],
      {
        grantRules: [
          { kind: 'all-permissions', names: ['a.b', 'a.c'] },
          { kind: 'any-permission', names: ['a.d'] },
          ADMIN,
        ],
      },
    ],
    [
      'a group and abilities',
      () => [RequireGroup('admin'), Policy('a', 'b')],
      { grantRules: [ADMIN], policyRules: [{ kind: 'policy', names: ['a', 'b'], subject: { from: 'nothing' } }] },
    ],
  ])('for %s has exactly that', (_, decorators, expected) =>
    expect(planOf(classWith(...decorators()))).toEqual({ ...NOTHING, ...expected }),
  );

  it.each([
    [{ resource: Post }, { from: 'class', resource: Post }, false],
    [{ resource: 'Post', param: 'id' }, { from: 'row', resource: 'Post', param: 'id' }, true],
    [{ resource: Post, param: 'a', key: 'b' }, { from: 'row', resource: Post, param: 'a', key: 'b' }, true],
    [{ resolve: String }, { from: 'resolver', resolve: String }, true],
  ])('knows what a policy is about (%#)', (options: any, subject, loads) => {
    const [rule] = planOf(classWith(Policy('a', 'b', options))).policyRules;
    expect([rule, loadsResource(rule)]).toEqual([{ kind: 'policy', names: ['a', 'b'], subject }, loads]);
  });

  it('brings the guard to a class whose only rule is its own', () => {
    @RequireGroup('a')
    class Routes {}
    expect(guardsOf(Routes)).toEqual([AuthzGuard]);
  });

  it('is made once for each class and handler', () => {
    const Routes = classWith(RequireGroup('a'));
    @RequireGroup('b')
    class Child extends Routes {}
    expect(planOf(Routes)).toBe(planOf(Routes));
    expect([groupsOf(Child), groupsOf(Routes), groupsOf(Routes, Reflect.get(Routes.prototype, 'other'))]).toEqual([
      ['b', 'a'],
      ['a'],
      [],
    ]);
  });

  it('adds up the rules of base classes, the class, overridden methods and the method, in that order', () => {
    @RequireGroup('base class')
    class Base extends classWith(RequireGroup('base method')) {}
    @RequireGroup('class')
    class Child extends Base {
      @RequireGroup('upper') @RequireGroup('lower') override handle() {}
    }
    expect(groupsOf(Child)).toEqual(['base class', 'class', 'base method', 'upper', 'lower']);
    expect([guardsOf(Base), guardsOf(Child), guardsOf(classWith(RequireGroup('a')))]).toEqual(
      Array(3).fill([AuthzGuard]),
    );
  });

  it('keeps the rule of a method that a mixin copies, or a decorator replaces', () => {
    class Mixed {}
    Object.assign(Mixed.prototype, { handle: Reflect.get(classWith(RequireGroup('a')).prototype, 'handle') });
    const Replaced = classWith(RequireGroup('b'));
    Replaced.prototype.handle = () => undefined;
    expect([groupsOf(Mixed), groupsOf(Replaced)]).toEqual([['a'], ['b']]);
  });

  it('keeps the rule of a method that is wrapped with its metadata, and then copied by a mixin', () => {
    class Mixed {}
    const original = Reflect.get(classWith(RequireGroup('a')).prototype, 'handle');
    Object.assign(Mixed.prototype, { handle: withMetadataOf(original, function () {}) });
    expect(groupsOf(Mixed)).toEqual(['a']);
  });

  it('keeps the rule of a class that a function wraps, with its prototype or with its metadata', () => {
    @RequireGroup('a')
    class Routes extends classWith() {}
    const extending = Object.assign(function () {}, { prototype: Object.create(Routes.prototype) });
    const copying = withMetadataOf(Routes, classWith());
    expect([groupsOf(extending), groupsOf(copying)]).toEqual([['a'], ['a']]);
  });

  it('adds up the rules on both sides of a Proxy', () => {
    const decorators: any[] = [RequireGroup('above'), (type) => new Proxy(type, {}), RequireGroup('below')];
    expect(groupsOf(Reflect.decorate(decorators, classWith()))).toEqual(['above', 'below']);
  });

  it('is found for a wrapper that copied the metadata, and is an error for any other function', async () => {
    const [Routes, wrapper] = [classWith(RequireGroup('a')), () => undefined];
    await expectError(() => planOf(Routes, wrapper), 'invalid_route', 'no method of Routes');
    Reflect.defineMetadata(HANDLER_KEY, 'handle', wrapper);
    expect(groupsOf(Routes, wrapper)).toEqual(['a']);
  });
});

describe('@SkipAuthz()', () => {
  const declared = (type, key = 'handle') => {
    const { skip, rules } = handlerDeclaration(type, key);
    return [skip, ...rules.flatMap(({ names }) => names)];
  };

  it("lifts the class's rules from its own method, and from no other", () => {
    @RequireGroup('class')
    class Routes extends classWith(RequireGroup('inherited')) {
      @SkipAuthz() override handle() {}
      @SkipAuthz() open(@ActingUser() _user) {}
    }
    class Child extends Routes {}
    expect([declared(Routes), declared(Routes, 'open'), declared(Routes, 'other'), declared(Child, 'open')]).toEqual([
      [true, 'inherited'],
      [true],
      [false, 'class'],
      [false, 'class'],
    ]);
  });

  it('on a class declares its handlers open, and lifts nothing', () => {
    @SkipAuthz()
    class Routes extends classWith(RequireGroup('a')) {}
    expect([declared(Routes), declared(Routes, 'other')]).toEqual([[true, 'a'], [true]]);
  });

  it('throws beside a rule, in either order', async () => {
    for (const decorators of [
      [SkipAuthz(), RequireGroup('a')],
      [RequireGroup('a'), SkipAuthz()],
    ]) {
      await expectError(
        () => classWith(...decorators),
        'invalid_route',
        'Routes.handle has both @SkipAuthz() and a rule',
      );
      await expectError(() => Reflect.decorate(decorators, class Whole {}), 'invalid_route', 'Whole has both');
    }
  });
});

describe('a decorator throws when its class loads', () => {
  it.each<[string, () => unknown]>([
    ['@RequirePermission() got no permission', () => RequirePermission()],
    ['@RequireAnyPermission() got no permission', () => RequireAnyPermission()],
    ['@RequireGroup() got no group', () => RequireGroup()],
    ['@Policy() got no ability', () => Policy({ resource: Post })],
    ['The options of @Policy() cannot have "parm"', () => Policy('a', { resource: Post, parm: 'id' } as any)],
    [
      'The options of @Policy() with "resolve" cannot have "resource"',
      () => Policy('a', { resolve: String, resource: Post }),
    ],
    ['"resolve" must be a function', () => Policy('a', { resolve: 'find' } as any)],
    ['The "resource" of @Policy()', () => Policy('a', {} as any)],
    ['The "param" of @Policy() must be a name such as "id"', () => Policy('a', { resource: Post, param: undefined })],
    ['The "param" of @Policy()', () => Policy('a', { resource: Post, key: 'slug' })],
    ['The "key" of @Policy()', () => Policy('a', { resource: Post, param: 'id', key: '' })],
  ])('with: %s', (message, decorator) => expectError(decorator, 'invalid_argument', message));

  it('on a static method, a getter or a property', async () => {
    const places = [
      [Post, { value() {} }],
      [Post.prototype, { get() {} }],
      [Post.prototype, undefined],
    ];
    for (const [target, descriptor] of places as any)
      await expectError(() => RequireGroup('a')(target, 'it', descriptor), 'invalid_route', 'it is no instance method');
  });
});
