import { runInThisContext } from 'node:vm';
import { describe, expect, it } from '@jest/globals';
import { asResource, BasePolicy, PolicyFor } from 'nestjs-authz';
import { Entity, PrimaryColumn } from 'typeorm';
import { boot, expectError } from '../support/app.js';

const named = (name, type: any = class {}) => Object.defineProperty(type, 'name', { value: name });
const ownersOnly = (name) =>
  named(
    name,
    class extends BasePolicy {
      update(user, row) {
        return user.is(row.owner);
      }
    },
  );
const rowOf = (Type) => Object.assign(new Type(), { owner: 'owner' });
/** A module as a minifier writes it. */
const minifiedModule = () => ({ module: runInThisContext('(class Xte{})') });

/** `ask` says what decided for a stranger who holds every permission, with a minus for a denial. */
async function start(setup = {}) {
  const t = await boot(setup);
  await t.authz.definitions.apply({ permissions: ['*'], users: { stranger: { permissions: ['*'] } } });
  const inspect = (row, ability = 'posts.update') => t.gate.forUser('stranger').inspect(ability, row);
  const ask = (row, ability?) => inspect(row, ability).then((it) => `${it.allowed ? '' : '-'}${it.decidedBy}`);
  return { ...t, inspect, ask };
}

describe('a policy whose class was renamed', () => {
  it.each(['PostPolicy2', 'PostPolicy$1', '_PostPolicy', 'post_policy_PostPolicy', 'PostRules', 'a', '$e', ''])(
    'to "%s" lets no permission answer in its place',
    async (name) => {
      const { ask, inspect } = await start({ providers: [ownersOnly(name)] });
      const Post = named('Post');
      const rows = [rowOf(Post), Post, asResource('Post', {}), {}, null];
      expect(await Promise.all(rows.map((row) => ask(row)))).toEqual(rows.map(() => '-default'));
      expect(await ask(rowOf(Post), 'posts.UPDATE')).toBe('-default');
      expect((await inspect(rowOf(Post))).reason).toContain('@PolicyFor()');
      expect(await ask(rowOf(Post), 'posts.publish')).toBe('permission');
    },
  );

  it('is named in a warning at boot, and leaves other resources to their permissions', async () => {
    const { ask, logs } = await start({ providers: [ownersOnly('PostPolicy2')] });
    expect(logs).toEqual([expect.stringContaining('"PostPolicy2" extends BasePolicy and serves no resource')]);
    expect(await ask(rowOf(named('Comment')), 'comments.update')).toBe('permission');
  });

  it('counts with its before hook, and with actions that are properties', async () => {
    class PostPolicy2 extends BasePolicy {
      override before() {
        return false;
      }
    }
    class NotePolicy2 extends BasePolicy {
      update = () => false;
    }
    const { ask } = await start({ providers: [PostPolicy2, NotePolicy2] });
    expect([await ask(rowOf(named('Post'))), await ask(rowOf(named('Note')))]).toEqual(['-default', '-default']);
  });

  it("lets no base class's policy answer in its place, for a row or for a list", async () => {
    @Entity()
    class Doc {
      @PrimaryColumn() id!: string;
    }
    @Entity()
    class Payslip extends Doc {}
    class PayslipPolicy2 extends BasePolicy {
      override scopes = { view: () => false };
      view = () => false;
    }
    const { ask, gate, dataSource } = await start({ providers: [PayslipPolicy2], orm: { entities: [Doc, Payslip] } });
    gate.policy(Doc, { view: () => true, scopes: { view: () => true } });
    expect([await ask(new Doc(), 'view'), await ask(new Payslip(), 'view')]).toEqual(['policy', '-default']);
    await expectError(
      gate.scope('view', dataSource.createQueryBuilder(Payslip, 'p')),
      'invalid_scope',
      'PayslipPolicy2',
    );
  });

  it.each([true, false])('answers once it is registered by hand (gateAutoDiscover: %s)', async (gateAutoDiscover) => {
    const [policy, Post] = [ownersOnly('a'), named('Post')];
    const { ask, gate } = await start({ providers: [policy], authz: { gateAutoDiscover } });
    expect(await ask(rowOf(Post))).toBe(gateAutoDiscover ? '-default' : 'permission');
    gate.policy(Post, policy);
    expect([await ask(rowOf(Post)), await ask(rowOf(named('Comment')))]).toEqual(['-policy', 'permission']);
  });
});

describe('a resource whose class was renamed', () => {
  it.each(['Post2', 'Post$1', '_Post', 'post_entity_Post', 'a', ''])(
    'to "%s" is refused beside its old name',
    async (name) => {
      const Post = named(name);
      const byName = await start({ providers: [ownersOnly('PostPolicy')] });
      expect(await byName.ask(rowOf(Post))).toBe('-default');
      const byClass = await start();
      byClass.gate.policy(Post, ownersOnly('b'));
      expect([await byClass.ask(asResource('Post', {})), await byClass.ask(rowOf(Post))]).toEqual([
        '-default',
        '-policy',
      ]);
    },
  );

  it('is not taken for a namesake, or for the name that a minifier happened to give it', async () => {
    const [one, other, Tag] = [named('e'), named('e'), named('Tag')];
    const { ask, gate } = await start({ imports: [minifiedModule()] });
    gate.policy(one, { update: () => true }).policy(Tag, { update: () => true });
    gate.policy('Job', { view: () => true });
    expect([await ask(new one()), await ask(new other(), 'update')]).toEqual(['policy', '-default']);
    expect([await ask(asResource('Tag', {})), await ask(rowOf(named('Job')), 'view')]).toEqual([
      '-default',
      '-default',
    ]);
  });

  it('is not suspected of a short name, a mixin or a subclass in an app that is not minified', async () => {
    const { ask } = await start({ providers: [ownersOnly('PostPolicy')] });
    const Mixed = named('Comment', class extends named('') {});
    for (const row of [rowOf(named('Tag')), rowOf(named('Ad')), rowOf(Mixed), asResource('Post2', {})])
      expect(await ask(row)).toBe('permission');
    for (const name of ['', 'Post2024', 'B'])
      expect(await ask(rowOf(named(name, class extends named('Post') {})))).toBe('-policy');
  });

  it('changes nothing where policies name classes', async () => {
    const [Post, Comment, policy] = [named('a'), named('b'), ownersOnly('c')];
    PolicyFor(Post)(policy);
    const { ask, logs } = await start({ imports: [minifiedModule()], providers: [policy] });
    expect([await ask(rowOf(Post)), await ask(rowOf(Comment)), logs]).toEqual(['-policy', 'permission', []]);
  });
});
