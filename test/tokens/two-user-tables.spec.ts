import { expect, it } from '@jest/globals';
import { Controller, Get, UseGuards } from '@nestjs/common';
import { AccessTokenGuard, ActingUser, RequirePermission } from 'nestjs-authz';
import { boot } from '../support/app.js';

class Staff {
  constructor(readonly id: number) {}
}
class Customer {
  constructor(readonly id: number) {}
}

const find = (Type, id) => (id === 1 ? new Type(id) : null);

/** The options in docs/tokens.md. */
const authz = {
  resolveUserId: (user) => {
    if (user instanceof Staff) return `staff:${user.id}`;
    if (user instanceof Customer) return `customer:${user.id}`;
    throw new Error('Neither staff nor a customer.');
  },
  tokens: {
    loadUser: (id) => {
      const [, kind, key] = /^(staff|customer):(\d+)$/.exec(id) ?? [];
      return kind ? find(kind === 'staff' ? Staff : Customer, Number(key)) : null;
    },
  },
};

@Controller()
class Routes {
  @Get('session') @RequirePermission('orders.refund') session() {}
  @Get('token') @UseGuards(AccessTokenGuard) token(@ActingUser() user) {
    return [user.id, user.identity instanceof Staff, user.can('orders.refund')];
  }
}

it('a prefixing resolveUserId keeps staff and customers with the same id apart', async () => {
  const signIn = (req, _res, next) => {
    req.user = { staff: new Staff(1), customer: new Customer(1) }[req.headers['x-user']];
    next();
  };
  const t = await boot({ authz, signIn, controllers: [Routes] });
  await t.authz.permissions.create('orders.refund');
  await (await t.authz.forUser(new Staff(1))).addPermission('orders.refund');
  await t.get('/session', 'staff').expect(200);
  await t.get('/session', 'customer').expect(403);

  const withTokenOf = async (id) =>
    t.get('/token').set('authorization', `Bearer ${(await t.accessTokens.create(id, { name: 'CI' })).secret}`);
  expect((await withTokenOf('staff:1')).body).toEqual(['staff:1', true, true]);
  expect((await withTokenOf('customer:1')).body).toEqual(['customer:1', false, false]);
  for (const id of [1, 'staff:2']) expect((await withTokenOf(id)).status).toBe(401);
  await expect(t.authz.forUser({ id: 1 })).rejects.toThrow('Neither staff nor a customer.');

  const customer = await t.authz.forUser(new Customer(1));
  expect([1, 'staff:1', new Staff(1), 'customer:1', new Customer(1)].map((it) => customer.is(it))).toEqual([
    false,
    false,
    false,
    true,
    true,
  ]);
});
