import { describe, expect, it } from '@jest/globals';
import { Controller, Get, Inject, Injectable, Module } from '@nestjs/common';
import { LazyModuleLoader, REQUEST } from '@nestjs/core';
import { BasePolicy, PolicyFor, RequirePermission } from 'nestjs-authz';
import { boot, expectError, latch } from '../support/app.js';

async function start(setup = {}) {
  const t = await boot(setup);
  await t.authz.definitions.apply({ permissions: ['*'], users: { stranger: { permissions: ['*'] } } });
  const load = (metadata) => {
    @Module(metadata)
    class Lazy {}
    return t.app.get(LazyModuleLoader).load(() => Lazy);
  };
  const inspect = (user, row, ability = 'posts.update') => t.gate.forUser(user).inspect(ability, row);
  return { ...t, load, inspect, may: async (user, row, ability?) => (await inspect(user, row, ability)).allowed };
}

function blog() {
  class Post {}
  @PolicyFor(Post)
  class Owners {
    update = (user) => user.is('owner');
  }
  return { Post, Owners, post: new Post() };
}

class Comment {}

describe('a policy in a lazily loaded module', () => {
  it('has its actions refused until it is loaded, and then answers', async () => {
    const { load, may, inspect } = await start();
    const { Owners, post } = blog();
    expect(await inspect('stranger', post)).toMatchObject({ allowed: false, reason: expect.stringContaining('load') });
    expect([await may('stranger', post, 'posts.publish'), await may('stranger', new Comment())]).toEqual([true, true]);
    await load({ providers: [Owners] });
    expect([await may('stranger', post), await may('owner', post, 'update')]).toEqual([false, true]);
  });

  it('is found by its name, also when a factory makes it', async () => {
    class Note {}
    class NotePolicy extends BasePolicy {
      update = (user) => user.is('owner');
    }
    const [{ load, may }, started, finish] = [await start(), latch(), latch()];
    const useFactory = () => (started.open(), finish.opened.then(() => new NotePolicy()));
    const loading = load({ providers: [{ provide: 'notes', useFactory }] });
    await started.opened;
    expect(await may('owner', new Note())).toBe(false);
    finish.open();
    await loading;
    expect([await may('stranger', new Note()), await may('owner', new Note())]).toEqual([false, true]);
  });

  it('fails the checks of its own resource, and no others, while it is being built', async () => {
    class Post {}
    @PolicyFor(Post)
    class Slow {
      constructor(@Inject('slow') readonly slow) {}
      archive = () => true;
    }
    const [{ load, may }, started, finish] = [await start(), latch(), latch()];
    const loading = load({ providers: [Slow, { provide: 'slow', useFactory: () => (started.open(), finish.opened) }] });
    await started.opened;
    await expectError(may('stranger', new Post(), 'posts.archive'), 'invalid_policy', 'not been built');
    expect([await may('stranger', new Comment()), await may('stranger', {}, 'posts.archive')]).toEqual([true, false]);
    finish.open();
    await loading;
    expect(await may('owner', new Post(), 'archive')).toBe(true);
  });

  it('fails the checks of its own resource, and no others, when it is a second one or request-scoped', async () => {
    const [{ Post, Owners, post }, Draft] = [blog(), class Draft {}];
    @PolicyFor(Post)
    class Second {}
    @PolicyFor(Draft)
    class Scoped {
      @Inject(REQUEST) request;
    }
    const { load, may } = await start({ providers: [Owners] });
    await load({ providers: [Second, Scoped] });
    await expectError(may('owner', post), 'invalid_policy', 'Owners and Second');
    await expectError(may('stranger', new Draft()), 'invalid_policy', 'request-scoped');
    expect(await may('stranger', new Comment())).toBe(true);
  });
});

describe('a rule in a lazily loaded module', () => {
  it('fails the load when it stands on a service, and only that load', async () => {
    @Injectable()
    class Reports {
      @RequirePermission('reports.read') read() {}
    }
    @Controller()
    class Unrouted {
      @Get() @RequirePermission('reports.read') read() {}
    }
    const { load } = await start();
    await expectError(load({ providers: [Reports] }), 'invalid_route', 'Reports.read has a rule and is no handler');
    expect((await load({ controllers: [Unrouted] })).get(Unrouted)).toBeInstanceOf(Unrouted);
  });
});
