import { describe, expect, it } from '@jest/globals';
import { Controller, Get, Inject, Scope } from '@nestjs/common';
import { REQUEST } from '@nestjs/core';
import { PolicyFor, RequireGroup } from 'nestjs-authz';
import { boot, expectError } from '../support/app.js';
import { expectStatuses, PEOPLE } from '../support/http.js';

const Proxied = (type) => new Proxy(type, {});

async function start(setup) {
  const t = await boot(setup);
  await t.authz.definitions.apply(PEOPLE);
  return t;
}

describe('a class that a decorator wraps in a Proxy', () => {
  it('keeps its rule, above or below that decorator', async () => {
    @Controller('above')
    @RequireGroup('mod')
    @Proxied
    class Above {
      @Get() get() {}
    }
    @Controller('below')
    @Proxied
    @RequireGroup('mod')
    class Below {
      @Get() get() {}
    }
    const t = await start({ controllers: [Above, Below] });
    for (const path of ['/above', '/below']) await expectStatuses(t, path, { mod: 200, a: 403, guest: 401 });
  });

  it('is still a policy, or still has one', async () => {
    @Proxied
    class Note {}
    @Proxied
    @PolicyFor(Note)
    class Rules {
      a() {
        return false;
      }
    }
    const { gate } = await start({ providers: [Rules] });
    expect(await gate.forUser('a').inspect('p.a', new Note())).toMatchObject({ allowed: false, decidedBy: 'policy' });
    await expectError(() => gate.policy(new Note().constructor, {}), 'invalid_policy', 'two policies');
  });
});

describe('a request-scoped controller', () => {
  it('is guarded like any other', async () => {
    @Controller()
    class Routes {
      constructor(@Inject(REQUEST) readonly request) {}
      @Get('closed') @RequireGroup('mod') closed() {}
      @Get('open') open() {}
    }
    // As a decorator that wraps the method leaves it.
    Object.defineProperty(Reflect.get(Routes.prototype, 'open'), 'name', { value: 'wrapper' });
    const t = await start({ controllers: [Routes] });
    await expectStatuses(t, '/closed', { mod: 200, a: 403, guest: 401 });
    await expectStatuses(t, '/open', { guest: 200 });
  });

  it('lets nobody into a protected handler that its constructor replaces', async () => {
    @Controller({ scope: Scope.REQUEST })
    class Routes {
      constructor() {
        this.bound = this.bound.bind(this);
        this.open = this.open.bind(this);
        this.wrapped = () => undefined;
        this.swapped = this.helper.bind(this);
        this.aliased = Reflect.get(this, 'helper');
      }
      @Get('bound') @RequireGroup('mod') bound() {}
      @Get('swapped') @RequireGroup('mod') swapped() {}
      @Get('aliased') @RequireGroup('mod') aliased() {}
      helper() {}
      @Get('wrapped') @RequireGroup('mod') wrapped() {}
      @Get('open') open() {}
    }
    const t = await start({ controllers: [Routes] });
    for (const path of ['/bound', '/wrapped', '/swapped', '/aliased'])
      await expectStatuses(t, path, { mod: 500, guest: 500 });
    await expectStatuses(t, '/open', { guest: 200 });
    expect(t.logs.join()).toContain('A handler of Routes is replaced');
  });
});
