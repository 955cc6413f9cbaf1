// Conditions beside CASL on the same rules and rows, and then in the database.
import { createMongoAbility } from '@casl/ability';
import { Controller, Get } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { GateService } from 'nestjs-authz';
import { ENGINES } from '../support/databases.mjs';
import { contender } from './checks.mjs';
import { createDocs, Doc, ENTITIES, POLICY, workspaceOf } from './condition-data.mjs';
import { benchPage, benchPermitted, withDocs } from './condition-pages.mjs';
import { median, medianRatio, moduleWith, takeTurns, timed, withDatabase } from './support.mjs';

const USER = 4201;
const TENANT = workspaceOf(USER);
const TURNS = { rounds: 101, warmUpRounds: 20, seed: 19 };

/** The policy's `view` and `update`, from permissions that are loaded already, and with no builder, which is quickest. */
function abilityOf({ id, workspaceId, permissions }) {
  const rules = [
    { action: 'view', subject: Doc, conditions: { workspaceId, published: true } },
    { action: 'view', subject: Doc, conditions: { workspaceId, ownerId: id } },
  ];
  if (permissions.has('docs.view')) rules.push({ action: 'view', subject: Doc, conditions: { workspaceId } });
  if (permissions.has('docs.edit'))
    rules.push({ action: 'update', subject: Doc, conditions: { workspaceId, locked: null } });
  return createMongoAbility(rules, { detectSubjectType: (row) => row.constructor });
}

/** Runs `work` in the handler of a request that the user makes. */
async function inRequest(connection, work) {
  let done;
  class Routes {
    async get() {
      await (done = work(app)).catch(() => undefined);
    }
  }
  Reflect.decorate([Get()], Routes.prototype, 'get', Object.getOwnPropertyDescriptor(Routes.prototype, 'get'));
  Controller()(Routes);
  const options = {
    cache: { enabled: true, ttlSeconds: 3600 },
    resolveUser: () => ({ id: USER }),
    resolveTenant: () => TENANT,
  };
  const app = await NestFactory.create(moduleWith(connection, options, { controllers: [Routes] }), {
    logger: ['error'],
  });
  try {
    app.get(GateService).policy(Doc, POLICY, { tenant: 'workspaceId' });
    await app.listen(0, '127.0.0.1');
    await fetch(await app.getUrl());
    await done;
  } finally {
    await app.close();
  }
}

/** The user lacks `docs.view`, so that each row has to be read. */
async function compareWithCasl(gate, docs, where, report) {
  const user = { id: USER, workspaceId: TENANT, permissions: new Set(['docs.edit']) };
  const isAllowed = (doc) => doc.published || doc.ownerId === USER;
  const compare = (measure, against, { ours, casl }) =>
    report(measure, median(ours), against, median(casl), medianRatio(ours, casl));

  const [ability, expected] = [abilityOf(user), docs.filter(isAllowed)];
  const filtering = (filter) => async () => {
    let kept;
    const ms = await timed(async () => (kept = await filter()));
    if (kept.length !== expected.length || kept.some((doc, at) => doc !== expected[at]))
      throw new Error("The filtered rows differ from the data's.");
    return ms;
  };
  const filters = {
    ours: filtering(() => gate.filter('view', docs)),
    casl: filtering(() => docs.filter((doc) => ability.can('view', doc))),
  };
  compare(`filter() of 10,000 rows ${where}, ms`, 'CASL, prebuilt', await takeTurns(filters, TURNS));

  const questions = docs.map((doc) => ({ doc, allowed: isAllowed(doc) }));
  const checks = {
    ours: contender(questions, 2000, async (asked) => {
      let wrong = 0;
      for (const { doc, allowed } of asked) if ((await gate.allows('view', doc)) !== allowed) wrong++;
      return wrong;
    }),
    casl: contender(questions, 2000, (asked) => {
      let wrong = 0;
      for (const { doc, allowed } of asked) if (abilityOf(user).can('view', doc) !== allowed) wrong++;
      return wrong;
    }),
  };
  compare(`await allows() ${where}, µs`, 'CASL, built each time', await takeTurns(checks, TURNS));
}

export async function benchLoadedRows(report) {
  await withDatabase('sqlite', async (connection) => {
    await createDocs(connection, 10_000);
    const docs = await withDocs(connection, async ({ authz, dataSource, gates }) => {
      await dataSource.query('UPDATE doc SET workspace_id = ?, owner_id = owner_id - owner_id % 100 + ?', [
        TENANT,
        USER % 100,
      ]);
      await authz.definitions.apply({
        permissions: ['docs.view', 'docs.edit'],
        users: { [USER]: { permissions: ['docs.edit'] } },
      });
      const loaded = await dataSource.manager.find(Doc);
      // First, because a process never gets its speed back once it has used an AsyncLocalStorage.
      await compareWithCasl(
        gates.forUser(await authz.forUser(USER, { tenant: TENANT })),
        loaded,
        'for a loaded user',
        report,
      );
      return loaded;
    });
    await inRequest({ ...connection, entities: ENTITIES }, (app) =>
      compareWithCasl(app.get(GateService), docs, 'in a request', report),
    );
  });
}

export async function benchConditions(report) {
  await benchLoadedRows(report);
  for (const engine of ENGINES.filter((it) => it !== 'sqlite')) {
    await withDatabase(engine, async (connection) => {
      await createDocs(connection, 1_000_000);
      await withDocs(connection, async (app) => {
        for (const action of ['view', 'review', 'comment'])
          for (const isInTenant of [true, false]) await benchPage(app, action, isInTenant, report);
        await benchPermitted(app, report);
      });
    });
  }
}
