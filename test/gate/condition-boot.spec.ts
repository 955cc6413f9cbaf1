import { describe, expect, it } from '@jest/globals';
import { allowWhere, asResource, BasePolicy, GateService, holds, PolicyFor, PolicyResponse } from 'nestjs-authz';
import { Entity, PrimaryColumn } from 'typeorm';
import { boot, expectError } from '../support/app.js';
import { Doc, ENTITIES, fillWorkspace, idsOf } from '../support/workspace.js';

const all = () => true;
const start = (...providers) => boot({ orm: { entities: ENTITIES }, providers });
const setUp = (work) => ({ provide: 'set-up', inject: [GateService], useFactory: (gate) => void work(gate) });

function policyOf(resource, members, options?) {
  @PolicyFor(resource, options)
  class Rules extends BasePolicy {
    constructor() {
      super();
      Object.assign(this, members);
    }
  }
  return Rules;
}

describe('the boot stops for', () => {
  it.each([
    ['workspaceID', 'Doc has no "workspaceID". Did you mean "workspaceId"'],
    ['project.space', 'Project has no "space"'],
    ['state.length', 'state has no "length"'],
    ['project', 'that is no column. Add the one that holds the id, as in "project.id"'],
    ['project.members.id', '"members" is a to-many relation'],
    ['extra', 'that is a JSON'],
  ])('the tenant %j', (tenant, message) =>
    expectError(start(policyOf(Doc, {}, { tenant })), 'invalid_policy', `is "${tenant}", but ${message}`),
  );

  it('a field that is no property', () =>
    expectError(
      start(policyOf(Doc, { view: allowWhere(all, { fields: { stat: all } }) })),
      'invalid_policy',
      'The "fields" of Rules.view have "stat", which is no property of Doc. Did you mean "state"',
    ));

  it.each(['view', 'doc.view', 'Docs.view'])('the rule %j beside a condition', (ability) =>
    expectError(
      start(
        policyOf(Doc, { view: allowWhere(all) }),
        setUp((gate) => gate.define(ability, all)),
      ),
      'invalid_policy',
      `The rule for "${ability}" would answer checks in place of Rules.view`,
    ),
  );

  it('a scope beside a condition, with every other fault', () =>
    expectError(
      start(policyOf(Doc, { view: allowWhere(all), scopes: { view: all, edit: all } }, { tenant: 'nope' })),
      'invalid_policy',
      'Rules.scopes.view would answer lists in place of Rules.view',
      'has no "nope"',
    ));

  it("a subclass's method that an inherited condition hides", () => {
    const Base: any = class extends BasePolicy {
      view = allowWhere(all);
    };
    @PolicyFor(Doc)
    class Strict extends Base {
      view() {
        return false;
      }
    }
    return expectError(start(Strict), 'invalid_policy', 'The method Strict.view() is never asked');
  });

  it('an entity that no data source has', () => {
    @Entity()
    class Stray {
      @PrimaryColumn({ type: Number }) id: any;
    }
    return expectError(start(policyOf(Stray, { view: allowWhere(all) })), 'invalid_policy', 'which no data source has');
  });
});

it('a rule about something else may end in the name of a condition, but is never asked about its rows', async () => {
  const { gate } = await start(
    policyOf(Doc, { view: allowWhere(all) }),
    setUp((it) => it.define('reports.view', all)),
  );
  expect(await gate.allows('reports.view')).toBe(true);
  await expectError(gate.allows('reports.view', new Doc()), 'invalid_policy', 'in place of Rules.view');
});

it.each<[string, () => unknown]>([
  ['The condition of allowWhere()', () => allowWhere({ id: 1 } as any)],
  ['"otherwise"', () => allowWhere(all, { otherwise: PolicyResponse.allow() })],
  ['"fields"', () => allowWhere(all, { fields: ['state'] as any })],
  ['the field "state"', () => allowWhere(all, { fields: { state: undefined } })],
  ['"inherited"', () => holds('docs.view', { inherited: 'no' as any })],
  ['The "tenant" of a policy', () => PolicyFor(Doc, { tenant: undefined })],
  ['The "tenant" of a policy', () => PolicyFor(Doc, { tenant: 'project..id' })],
])('a wrong argument is refused where it is written: %s', (message, make) =>
  expectError(make, 'invalid_argument', message),
);

describe("gate.policy()'s third argument", () => {
  it('gives an entity its tenant', async () => {
    const t = await start(setUp((gate) => gate.policy(Doc, { view: allowWhere(all) }, { tenant: 'workspaceId' })));
    await fillWorkspace(t.dataSource);
    const [gate, query] = [t.gate.with({ user: 1, tenant: 'globex' }), t.dataSource.createQueryBuilder(Doc, 'doc')];
    expect(idsOf(await gate.filter('view', await query.getMany()))).toEqual([3]);
    expect(idsOf(await (await gate.scope('view', query)).getMany())).toEqual([3]);
  });

  it('gives plain rows their tenant, also through a relation', async () => {
    const t = await start(
      policyOf('Memo', { view: allowWhere(all, { fields: { anything: all } }) }),
      setUp((gate) => gate.policy('Note', { view: all }, { tenant: 'team.orgId' })),
    );
    const notes = [{ orgId: 7 }, { orgId: 8 }, { orgId: null }, null].map((team, id) =>
      asResource('Note', { id, team }),
    );
    expect(idsOf(await t.gate.with({ user: 1, tenant: 7 }).filter('view', notes))).toEqual([0]);
  });

  it('is checked at boot', () =>
    expectError(start(setUp((gate) => gate.policy(Doc, {}, { tenant: 'nope' }))), 'invalid_policy', 'has no "nope"'));
});
