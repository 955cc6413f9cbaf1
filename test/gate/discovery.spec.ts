import { describe, expect, it, jest } from '@jest/globals';
import { Inject, Injectable, Module, Scope } from '@nestjs/common';
import { DiscoveryService, REQUEST } from '@nestjs/core';
import { Test } from '@nestjs/testing';
import { TypeOrmModule } from '@nestjs/typeorm';
import { asResource, AuthzModule, AuthzService, BasePolicy, GateService, PolicyFor } from 'nestjs-authz';
import { boot, expectError, latch } from '../support/app.js';

class Post {}

@Injectable()
class PostPolicy extends BasePolicy {
  view() {
    return true;
  }
}

@PolicyFor(Post)
class Rival {}

const canView = (gate, resource: unknown = new Post()) => gate.allows('view', resource);

describe('policies', () => {
  it('are found by name, unless that is switched off', async () => {
    expect(await canView((await boot({ providers: [PostPolicy] })).gate)).toBe(true);
    expect(await canView((await boot({ providers: [PostPolicy], authz: { gateAutoDiscover: false } })).gate)).toBe(
      false,
    );
  });

  it('are not found by name unless they extend BasePolicy', async () => {
    const Lookalike = class PostPolicy {
      view = () => true;
    };
    expect(await canView((await boot({ providers: [Lookalike] })).gate)).toBe(false);
  });

  it('may be provided by several modules, and registered again', async () => {
    @Module({ providers: [PostPolicy, { provide: 'alias', useExisting: PostPolicy }] })
    class Feature {}
    const { gate, app } = await boot({ imports: [Feature], providers: [PostPolicy] });
    expect(await canView(gate.policy(Post, PostPolicy).policy('Post', app.get(PostPolicy)))).toBe(true);
  });

  it('are not found under a name that does not end in Policy, and serve only the name before it', async () => {
    class PostPolicyHelper extends PostPolicy {}
    const Served = class PostPolicy {};
    expect(await canView((await boot({ providers: [PostPolicyHelper] })).gate)).toBe(false);
    const { gate } = await boot({ providers: [PostPolicy] });
    expect(await canView(gate, new Served())).toBe(false);
  });

  it("are the provider's own instance, whatever its token", async () => {
    @PolicyFor(Post)
    class Switch {
      open = true;
      view() {
        return this.open;
      }
    }
    class Token {}
    const providers = [
      [{ provide: Token, useClass: Switch }],
      [{ provide: Token, useValue: new Switch() }],
      [{ provide: 'other', useClass: Switch }, Switch],
    ];
    for (const [at, token] of [Token, Token, Switch].entries()) {
      const { app, gate } = await boot({ providers: providers[at] });
      expect(await canView(gate)).toBe(true);
      app.get(token).open = false;
      expect(await canView(gate)).toBe(false);
    }
  });

  it('are the instance that the app hands over, before or after its class', async () => {
    const closed = Object.assign(new PostPolicy(), { view: () => false });
    for (const order of [
      [closed, PostPolicy],
      [PostPolicy, closed],
      [closed, closed],
    ]) {
      const { gate } = await boot();
      for (const policy of order) gate.policy(Post, policy);
      expect(await canView(gate)).toBe(false);
    }
  });

  it('cannot be two objects for one resource', async () => {
    const [{ gate }, plain] = [await boot(), {}];
    gate.policy(Post, new PostPolicy()).policy('row', plain).policy('row', plain);
    await expectError(() => gate.policy(Post, new PostPolicy()), 'invalid_policy', 'two policies');
    await expectError(() => gate.policy('row', {}), 'invalid_policy', 'a policy object and a policy object');
  });

  it('keep their resource when a decorator copies their metadata to a wrapper', async () => {
    class Wrapper {
      view = () => true;
    }
    for (const key of Reflect.getOwnMetadataKeys(Rival))
      Reflect.defineMetadata(key, Reflect.getMetadata(key, Rival), Wrapper);
    expect(await canView((await boot({ providers: [Wrapper] })).gate)).toBe(true);
  });

  it('serve no name but their own', async () => {
    const { gate } = await boot();
    gate.policy(Post, PostPolicy);
    expect([gate.has('view'), await canView(gate, asResource('Comment', {}))]).toEqual([true, false]);
  });

  it('are found when a factory makes them after the Gate was first asked', async () => {
    const asked = latch();
    const { gate } = await boot({
      providers: [
        { provide: 'late', useFactory: () => asked.opened.then(() => new PostPolicy()) },
        { provide: 'early', inject: [GateService], useFactory: (early) => asked.open(early.has('view')) },
      ],
    });
    expect([await asked.opened, await canView(gate)]).toEqual([false, true]);
  });

  it('are not looked for again once the app is built', async () => {
    const scoped = { provide: 'scoped', scope: Scope.REQUEST, useFactory: () => 1 };
    const transient = { provide: 'transient', scope: Scope.TRANSIENT, useClass: Post };
    const injecting = { provide: 'injecting', inject: [REQUEST], useFactory: () => 1 };
    const { gate } = await boot({ providers: [PostPolicy, scoped, transient, injecting] });
    const search = jest.spyOn(DiscoveryService.prototype, 'getProviders');
    expect([await canView(gate), search.mock.calls.length]).toEqual([true, 0]);
    search.mockRestore();
  });

  it('can be overridden in a test', async () => {
    const override = (builder) =>
      builder.overrideProvider(PostPolicy).useValue({ view: () => false, edit: () => true });
    const { gate } = await boot({ providers: [PostPolicy], override });
    expect([await canView(gate), await gate.allows('edit', new Post())]).toEqual([false, true]);
  });

  it('can be registered as an object, or as a class that is no provider', async () => {
    @Injectable()
    class Loose {
      constructor(readonly authz: AuthzService) {}

      view() {
        return this.authz instanceof AuthzService;
      }
    }
    const { gate } = await boot();
    gate.policy('row', { view: (_user, row) => row.open }).policy(Post, Loose);
    expect([await canView(gate), await canView(gate, asResource('row', { open: true }))]).toEqual([true, true]);
  });

  it('say so when they cannot be built', async () => {
    class Needy {
      constructor(@Inject('missing') readonly dependency) {}
    }
    await expectError(canView((await boot()).gate.policy(Post, Needy)), 'invalid_policy', 'Needy could not be built');
  });

  it('tell two classes of one name apart', async () => {
    const Namesake = class Post {};
    const { gate } = await boot();
    gate.policy(Post, { view: () => true }).policy(Namesake, { view: () => false });
    expect([await canView(gate), await canView(gate, new Namesake())]).toEqual([true, false]);
    await expectError(canView(gate, asResource('Post', {})), 'invalid_policy', 'Several classes');
  });

  it('stop the boot when two are for one resource', () =>
    expectError(boot({ providers: [PostPolicy, Rival] }), 'invalid_policy', 'PostPolicy and Rival'));

  it('stop the boot when one is request-scoped, also through what it injects', async () => {
    @PolicyFor(Post)
    @Injectable({ scope: Scope.REQUEST })
    class Scoped {}
    @PolicyFor(Post)
    class Injecting {
      constructor(@Inject(REQUEST) readonly request) {}
    }
    for (const policy of [Scoped, Injecting])
      await expectError(
        boot({ providers: [policy] }),
        'invalid_policy',
        `${policy.name} is request-scoped`,
        'default scope',
      );
  });

  it('are not used before Nest has built them', async () => {
    const asked = latch();
    @PolicyFor(Post)
    class Slow {
      locked = true;
      constructor(@Inject('late') readonly late) {}
      view() {
        return !this.locked;
      }
    }
    const early = (gate) => expectError(canView(gate), 'invalid_policy', 'not been built yet').finally(asked.open);
    const { gate } = await boot({
      providers: [
        Slow,
        { provide: 'late', useFactory: () => asked.opened },
        { provide: 'early', inject: [GateService], useFactory: early },
      ],
    });
    expect(await canView(gate)).toBe(false);
  });

  it('work in a testing module that is never initialised', async () => {
    const module = await Test.createTestingModule({
      imports: [
        TypeOrmModule.forRoot({ type: 'better-sqlite3', database: ':memory:', autoLoadEntities: true }),
        AuthzModule.forRoot(),
      ],
      providers: [PostPolicy],
    }).compile();
    expect(await canView(module.get(GateService).forUser(1))).toBe(true);
    await module.close();
  });
});
