import { expect, it, jest } from '@jest/globals';
import { ObjectId } from 'bson';
import { fakeUser } from 'nestjs-authz/testing';
import { boot, expectError } from '../support/app.js';

const [id, other, tenant] = [new ObjectId(), new ObjectId(), new ObjectId()];

it.each([
  ['its id', undefined, { id }],
  ['the text of its _id', (user) => String(user._id), { _id: id }],
  ['its _id', (user) => user._id, { _id: id }],
])('an ObjectId stands for the user who is known by %s', async (_, resolveUserId, identity) => {
  const resolveGroups = jest.fn(() => undefined);
  const t = await boot({ authz: { resolveUserId, resolveGroups } });
  await t.authz.groups.create('a');
  const byId = await t.authz.forUser(id, { tenant });
  expect([byId.id, byId.tenant, byId.identity, resolveGroups.mock.calls]).toEqual([
    id.toHexString(),
    tenant.toHexString(),
    undefined,
    [],
  ]);
  await byId.addGroup('a', { actor: other });

  const user = await t.authz.forUser(identity, { tenant: tenant.toHexString() });
  expect([user.inGroup('a'), user.is(id), user.is(new ObjectId(id.toHexString())), user.is(other)]).toEqual([
    true,
    true,
    true,
    false,
  ]);
  expect((await t.authz.audit.list({ userId: id, actor: other })).total).toBe(1);
  expect((await t.accessTokens.create(id, { name: 'CI' })).token.userId).toBe(user.id);
  expect(fakeUser({ id }).is(id)).toBe(true);
});

it('an object whose toHexString() gives no id is refused', async () => {
  const t = await boot();
  await expectError(t.authz.forUser({ toHexString: () => '' }), 'invalid_id');
});
