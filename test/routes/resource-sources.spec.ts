import { describe, expect, it } from '@jest/globals';
import { BadRequestException, Controller, Get, Scope } from '@nestjs/common';
import { getDataSourceToken, TypeOrmModule } from '@nestjs/typeorm';
import { BasePolicy, Policy, PolicyFor, PolicyResource } from 'nestjs-authz';
import { Column, DataSource, Entity, PrimaryColumn } from 'typeorm';
import { boot, closeAfterTest, describeServers, expectError, temporaryDatabase } from '../support/app.js';
import { eventually, proxyFor } from '../support/servers.js';

@Entity()
class Invoice {
  @PrimaryColumn() id!: number;
  @Column() owner!: string;
}

@PolicyFor(Invoice)
class Invoices extends BasePolicy {
  view(user, invoice) {
    return user?.is(invoice.owner) === true;
  }
}

function routesWith(options) {
  @Controller()
  class Routes {
    @Get(':tenant/:id') @Policy('view', { resource: Invoice, param: 'id', ...options }) get(@PolicyResource() invoice) {
      return [invoice.owner];
    }
  }
  return { controllers: [Routes], providers: [Invoices] };
}

const tenantOf = (context) => context.switchToHttp().getRequest().params.tenant;
const sourceOf = (context, moduleRef) => moduleRef.get(getDataSourceToken(tenantOf(context)), { strict: false });
const named = (name, entities) =>
  TypeOrmModule.forRoot({ name, type: 'better-sqlite3', database: ':memory:', entities, synchronize: true });

/** Invoice 1 is ann's in the default data source, and bob's in "globex". */
async function bootTenants(options = {}, authz = {}) {
  const imports = [named('globex', [Invoice]), named('empty', [])];
  const t = await boot({ orm: { entities: [Invoice] }, authz, imports, ...routesWith(options) });
  await t.dataSource.manager.insert(Invoice, { id: 1, owner: 'ann' });
  await t.app.get(getDataSourceToken('globex')).manager.insert(Invoice, { id: 1, owner: 'bob' });
  return t;
}

const warnings = ({ logs }) => logs.filter((line) => line.includes('@Policy()'));

describe('a bound resource that several data sources have', () => {
  it('comes from the first, with a warning, unless the app says which', async () => {
    const t = await bootTenants();
    await t.get('/globex/1', 'ann').expect(200);
    expect(warnings(t)).toEqual([expect.stringMatching(/"default", "globex" all have Invoice.*"resolveDataSource"/)]);
  });

  it('is no cause for a warning under two tokens, or beside a request-scoped provider', async () => {
    const { controllers, providers } = routesWith({});
    const others = [
      { provide: 'DB', useExisting: DataSource },
      { provide: 'TENANT', useClass: class extends DataSource {}, scope: Scope.REQUEST },
    ];
    expect(
      warnings(await boot({ orm: { entities: [Invoice] }, controllers, providers: [...providers, ...others] })),
    ).toEqual([]);
  });

  it.each([
    ['a name', tenantOf],
    ['a data source', sourceOf],
    ['a manager', async (context, moduleRef) => sourceOf(context, moduleRef).manager],
    ['a runner', (context, moduleRef) => sourceOf(context, moduleRef).createQueryRunner()],
  ])('comes from where a resolver says, as %s', async (_, resolver) => {
    for (const start of [
      () => bootTenants({ dataSource: resolver }),
      () => bootTenants({}, { resolveDataSource: resolver }),
    ]) {
      const t = await start();
      await t.get('/default/1', 'ann').expect(200, ['ann']);
      await t.get('/globex/1', 'ann').expect(403);
      await t.get('/globex/1', 'bob').expect(200, ['bob']);
      expect(warnings(t)).toEqual([]);
      await t.close();
    }
  });

  it("takes the rule's choice over the module's, which is told the resource", async () => {
    const asked: unknown[] = [];
    const authz = { resolveDataSource: (_context, _moduleRef, resource) => (asked.push(resource), 'default') };
    await (await bootTenants({ dataSource: 'globex' }, authz)).get('/default/1', 'bob').expect(200);
    await (await bootTenants({}, authz)).get('/globex/1', 'ann').expect(200);
    expect(asked).toEqual([Invoice]);
  });

  it('never falls back when the resolver has no answer', async () => {
    const answers = {
      nothing: [() => undefined, 500, 'but it is undefined'],
      null: [() => null, 500, 'but it is null'],
      object: [() => ({ manager: {} }), 500, 'must be a DataSource'],
      misspelt: [() => 'globx', 500, 'Did you mean "globex"?'],
      blank: [() => '', 500, 'no data source named ""'],
      lacking: [() => 'empty', 500, 'Invoice is no entity of the data source'],
      failing: [() => Promise.reject(new Error('no such tenant')), 500, 'no such tenant'],
      refusing: [() => Promise.reject(new BadRequestException()), 400, ''],
    };
    const resolver = (context) => answers[tenantOf(context)][0]();
    for (const start of [
      () => bootTenants({ dataSource: resolver }, { resolveDataSource: () => 'default' }),
      () => bootTenants({}, { resolveDataSource: resolver }),
    ]) {
      const t = await start();
      for (const [tenant, [, status, message]] of Object.entries<any>(answers)) {
        await t.get(`/${tenant}/1`, 'ann').expect(status);
        expect(t.logs.join()).toContain(message);
      }
      await t.close();
    }
  });

  it('stops the boot for a choice that cannot work', async () => {
    await expectError(bootTenants({ dataSource: 'globx' }), 'invalid_route', 'Routes.get', 'named "globx"');
    await expectError(bootTenants({ dataSource: 'empty' }), 'invalid_route', 'Invoice is no entity');
    await expectError(bootTenants({ dataSource: tenantOf, key: 'owner' }), 'invalid_route', 'no unique column');
    await expectError(bootTenants({}, { resolveDataSource: 'globex' }), 'invalid_option', 'resolveDataSource');
    for (const dataSource of [undefined, '', {}])
      await expectError(() => routesWith({ dataSource }), 'invalid_argument', 'The "dataSource" of @Policy()');
    await expectError(() => Policy('view', { resource: Invoice, dataSource: 'globex' }), 'invalid_argument', '"param"');
  });

  it('may come from a data source that is opened after the boot', async () => {
    const late = new DataSource({
      type: 'better-sqlite3',
      database: ':memory:',
      entities: [Invoice],
      synchronize: true,
    });
    const t = await boot(routesWith({ dataSource: () => late }));
    await late.initialize();
    closeAfterTest(() => late.destroy());
    await late.manager.insert(Invoice, { id: 1, owner: 'cy' });
    await t.get('/any/1', 'cy').expect(200, ['cy']);
  });
});

describeServers('a bound resource on %s', (engine) => {
  it("is read on the request's own connection, which stays the app's", async () => {
    const database = await temporaryDatabase(engine);
    const t = await boot({
      database,
      orm: { entities: [Invoice] },
      authz: { resolveDataSource: () => runner.manager },
      ...routesWith({}),
    });
    const runner = t.dataSource.createQueryRunner();
    closeAfterTest(() => runner.release());
    await t.dataSource.manager.insert(Invoice, { id: 1, owner: 'ann' });
    const columns = '(id int PRIMARY KEY, owner varchar(9))';
    for (const statement of engine === 'postgres'
      ? ['CREATE SCHEMA globex', `CREATE TABLE globex.invoice ${columns}`, 'SET search_path TO globex']
      : [`CREATE TEMPORARY TABLE invoice ${columns}`])
      await runner.query(statement);
    await runner.query("INSERT INTO invoice VALUES (1, 'bob')");
    await t.get('/globex/1', 'ann').expect(403);
    await t.get('/globex/1', 'bob').expect(200, ['bob']);
    await runner.query(engine === 'postgres' ? 'RESET search_path' : 'DROP TEMPORARY TABLE invoice');
    await runner.release();
    await t.get('/globex/1', 'ann').expect(500);
  });

  it('is 503 while the pool is empty, and takes no connection from it for good', async () => {
    const database = await temporaryDatabase(engine);
    const t = await boot({
      database,
      orm: { entities: [Invoice], poolSize: 1 },
      authz: { timeouts: { readMs: 500 } },
      ...routesWith({}),
    });
    await t.dataSource.transaction(() => t.get('/any/1').expect(503));
    expect(t.logs.join()).toContain('Invoice could not be loaded');
    await t.get('/any/1').expect(404);
  });

  it('is 503 while the database hangs, and gives up the connection that hung', async () => {
    const proxy = await proxyFor(await temporaryDatabase(engine));
    const t = await boot({
      database: proxy.database,
      orm: { entities: [Invoice], poolSize: 1 },
      authz: { timeouts: { readMs: 500 } },
      ...routesWith({}),
    });
    proxy.state = 'hung';
    await t.get('/any/1').expect(503);
    proxy.state = 'up';
    await eventually(async () => (await t.get('/any/1')).status === 404);
  });

  it('is 503 when the choice of its source never comes', async () => {
    const dataSource = () => new Promise(() => {});
    const t = await boot({
      orm: { entities: [Invoice] },
      authz: { timeouts: { readMs: 50 } },
      ...routesWith({ dataSource }),
    });
    await t.get('/any/1').expect(503);
  });
});
