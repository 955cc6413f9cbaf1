import { describe, expect, it } from '@jest/globals';
import { Controller, Get, Inject } from '@nestjs/common';
import { getDataSourceToken, TypeOrmModule } from '@nestjs/typeorm';
import {
  allowWhere,
  anyOf,
  BasePolicy,
  GateService,
  holds,
  IgnoreTenant,
  Policy,
  PolicyFor,
  PolicyResource,
} from 'nestjs-authz';
import { boot, expectError } from '../support/app.js';
import { expectStatuses, NOT_FOUND } from '../support/http.js';
import { Doc, ENTITIES, fillWorkspace, idsOf, Project } from '../support/workspace.js';

const ROW = { resource: Doc, param: 'id' };
const paramOf = (name) => (context) => context.switchToHttp().getRequest().params[name];

describe('@Policy with a condition', () => {
  @PolicyFor(Doc, { tenant: 'workspaceId' })
  class Docs extends BasePolicy {
    view = allowWhere(() => anyOf({ published: true }, holds('docs.view')));
  }

  @Controller(':tenant')
  class Routes {
    constructor(@Inject(GateService) readonly gate) {}

    @Get('docs/:id') @Policy('view', ROW) show() {}

    @Get('anywhere/:id') @IgnoreTenant() @Policy('view', ROW) anywhere() {}

    @Get('all') @Policy('view', { resource: Doc }) all() {}

    @Get('published') async published() {
      const doc = Object.assign(new Doc(), { id: 2, workspaceId: 'acme', published: true });
      return idsOf(await this.gate.filter('view', [doc]));
    }
  }

  class OwnGate extends GateService {
    override forUser(...args: Parameters<GateService['forUser']>) {
      return super.forUser(...args);
    }
  }

  it.each([
    ['the built-in Gate', undefined],
    ['a replaced GateService', (builder) => builder.overrideProvider(GateService).useClass(OwnGate)],
  ])(
    'finds no row of another tenant, for a guest either, unless the route ignores tenants: %s',
    async (_, override) => {
      const t = await boot({
        orm: { entities: ENTITIES },
        authz: { resolveTenant: paramOf('tenant') },
        providers: [Docs],
        controllers: [Routes],
        override,
      });
      await fillWorkspace(t.dataSource);
      await t.authz.definitions.apply({
        users: {
          local: { permissions: [{ name: 'docs.view', tenant: 'acme' }] },
          global: { permissions: ['docs.view'] },
        },
      });
      await expectStatuses(t, '/acme/docs/2', { guest: 200, local: 200 });
      await expectStatuses(t, '/acme/docs/1', { guest: 401, other: 403, local: 200, global: 200 });
      for (const user of [undefined, 'local', 'global']) await t.get('/globex/docs/2', user).expect(404, NOT_FOUND);
      await expectStatuses(t, '/acme/docs/5', { global: 404 });
      await expectStatuses(t, '/globex/anywhere/2', { guest: 200, local: 200 });
      await expectStatuses(t, '/acme/anywhere/1', { guest: 401, local: 403, global: 200 });
      await expectStatuses(t, '/acme/all', { guest: 401, other: 403, local: 200 });
      await t.get('/acme/published').expect(200, [2]);
      await t.get('/globex/published').expect(200, []);
    },
  );
});

describe('with an entity in two data sources, a check reads', () => {
  @PolicyFor(Doc)
  class Docs extends BasePolicy {
    view = allowWhere(() => ({ project: { state: 'open' } }));
    update = allowWhere(() => holds('docs.edit'));
  }

  const docOne = () => Object.assign(new Doc(), { id: 1, projectId: 1 });

  @Controller()
  class Routes {
    constructor(@Inject(GateService) readonly gate) {}

    @Get('bound/:source/:id')
    @Policy('view', { ...ROW, dataSource: paramOf('source') })
    async bound(@PolicyResource() doc) {
      return [await this.gate.allows('view', doc)];
    }

    @Get('named/:source') async named() {
      return [
        await this.gate
          .with({ user: 1 })
          .allows('view', docOne())
          .catch((error) => error.code),
      ];
    }

    @Get('asked/:source') async asked() {
      return [await this.gate.allows('view', docOne()), await this.gate.with({}).allows('view', docOne())];
    }
  }

  /** Project 1 is open only in the second. */
  async function start(authz?) {
    const second = {
      name: 'second',
      type: 'better-sqlite3',
      database: ':memory:',
      entities: ENTITIES,
      synchronize: true,
    };
    const t = await boot({
      orm: { entities: ENTITIES },
      authz,
      imports: [TypeOrmModule.forRoot(second as any)],
      providers: [Docs],
      controllers: [Routes],
    });
    const other = t.app.get(getDataSourceToken('second'));
    for (const source of [t.dataSource, other]) await fillWorkspace(source);
    await t.dataSource.manager.update(Project, 1, { state: 'closed' });
    return { ...t, other };
  }

  it('where @Policy loaded the row', async () => {
    const t = await start();
    await t.get('/bound/second/1', 1).expect(200, [true]);
    await t.get('/bound/default/1', 1).expect(403);
  });

  it('where resolveDataSource says, in a request', async () => {
    const t = await start({ resolveDataSource: paramOf('source') });
    await t.get('/asked/second', 1).expect(200, [true, true]);
    await t.get('/asked/default', 1).expect(200, [false, false]);
    await expectError(t.gate.forUser(1).allows('view', docOne()), 'invalid_condition', 'from which database');
  });

  it("not where the request says, for a named user, because in a stream that request is another's", async () => {
    const t = await start({ resolveDataSource: paramOf('source') });
    await t.get('/named/second', 1).expect(200, ['invalid_condition']);
  });

  it("the grants from our own tables, beside another data source's transaction", async () => {
    const t = await start();
    await t.authz.definitions.apply({ users: { 1: { permissions: ['docs.edit'] } } });
    const ask = (user) =>
      t.other.transaction((manager) => t.gate.with({ user, manager }).permitted([docOne()], ['view', 'update']));
    expect([await ask(1), await ask(2)]).toEqual([[{ view: true, update: true }], [{ view: true, update: false }]]);
  });

  it('through the manager that it is given, and never guesses', async () => {
    const t = await start();
    const through = ({ manager }) => t.gate.with({ user: 1, manager }).allows('view', docOne());
    expect([await through(t.other), await through(t.dataSource)]).toEqual([true, false]);
    await expectError(t.gate.forUser(1).allows('view', docOne()), 'invalid_condition', 'gate.with({ manager })');
  });
});
