import { setTimeout } from 'node:timers/promises';
import { describe, expect, it, jest } from '@jest/globals';
import { ApolloDriver } from '@nestjs/apollo';
import { UseGuards } from '@nestjs/common';
import {
  Args,
  Field,
  GraphQLModule,
  Mutation,
  ObjectType,
  Query,
  ResolveField,
  Resolver,
  Subscription,
} from '@nestjs/graphql';
import { Test } from '@nestjs/testing';
import { createClient } from 'graphql-ws';
import {
  AccessTokenGuard,
  ActingUser,
  AuthzService,
  AuthzUser,
  GateService,
  Policy,
  PolicyResource,
  RequirePermission,
  RequireScope,
} from 'nestjs-authz';
import { Entity, PrimaryColumn } from 'typeorm';
import WebSocket from 'ws';
import { boot, closeAfterTest, expectError, range } from '../support/app.js';
import { NOT_FOUND, PEOPLE } from '../support/http.js';

@ObjectType()
@Entity()
class Item {
  @Field() @PrimaryColumn() id!: string;
}

@Resolver(() => Item)
class Items {
  constructor(
    private readonly gate: GateService,
    private readonly authz: AuthzService,
  ) {}

  @Query(() => [Item]) items() {
    return range(20).map((id) => ({ id }));
  }
  @Query(() => Item) @Policy('p.a', { resource: Item, param: 'id' }) item(
    @Args('id') _id: string,
    @PolicyResource() item,
  ) {
    return item;
  }
  @Query(() => String) @RequirePermission('p.a') me(
    @ActingUser() user: AuthzUser,
    @Args('user', { nullable: true }) _user: string,
  ) {
    return user.id;
  }
  @Mutation(() => Boolean) async save() {
    return (await this.gate.authorize('p.a')).allowed;
  }
  @Query(() => Item) @UseGuards(AccessTokenGuard) @RequireScope('read') first() {
    return { id: 1 };
  }
  @Query(() => String, { nullable: true }) async slow() {
    await setTimeout(100);
    return (await this.authz.currentUser())?.id;
  }
  @Mutation(() => Boolean) @UseGuards(AccessTokenGuard) @RequireScope('read') scoped() {
    return true;
  }
  @Mutation(() => Boolean, { nullable: true }) @RequirePermission('p.a') unscoped() {
    return true;
  }
  @ResolveField(() => String, { nullable: true }) @RequirePermission('p.b') secret() {
    return 'secret';
  }
  @ResolveField(() => String, { nullable: true }) async viewer() {
    return (await this.authz.currentUser())?.id;
  }
  @Subscription(() => String) @RequirePermission('p.a') async *ticks() {
    yield { ticks: 'tick' };
  }
}

const SESSIONS = { 'key-a': { id: 'a' }, 'key-b': { id: 'b' } };

async function start(options: object = { fieldResolverEnhancers: ['guards'] }) {
  const subscriptions = {
    'graphql-ws': { onConnect: ({ extra, connectionParams }) => void (extra.user = SESSIONS[connectionParams.key]) },
  };
  const graphql = GraphQLModule.forRoot({ driver: ApolloDriver, autoSchemaFile: true, subscriptions, ...options });
  const t = await boot({ imports: [graphql], providers: [Items], orm: { entities: [Item] } });
  await t.authz.definitions.apply(PEOPLE);
  const ask = async (query, user?, headers = {}) => {
    const { data, errors } = (await t.post('/graphql', user).set(headers).send({ query })).body;
    return errors ? [...new Set(errors.map(({ extensions }) => `${extensions.code} ${extensions.errorCode}`))] : data;
  };
  return { ...t, ask };
}

describe('GraphQL', () => {
  it('guards queries, mutations and bound rows, in its own error form', async () => {
    const { ask, dataSource } = await start();
    await dataSource.manager.insert(Item, { id: 'x' });
    expect(await ask('{ me item(id: "x") { id } }', 'a')).toEqual({ me: 'a', item: { id: 'x' } });
    expect(await ask('{ me }', 'b')).toEqual(['FORBIDDEN permission_denied']);
    expect(await ask('{ me(user: "a") }')).toEqual(['UNAUTHENTICATED unauthenticated']);
    expect(await ask('{ item(id: "y") { id } }', 'a')).toEqual([expect.stringMatching(/ undefined$/)]);
    expect([await ask('mutation { save }', 'a'), await ask('mutation { save }', 'b')]).toEqual([
      { save: true },
      ['FORBIDDEN policy_denied'],
    ]);
  });

  it('answers with the status 503 when grants cannot be read', async () => {
    const { post, repository } = await start();
    jest.spyOn(repository, 'loadGrants').mockRejectedValue(new Error('down'));
    for (const query of ['{ me }', 'mutation { save }']) {
      expect((await post('/graphql', 'a').send({ query })).body).toMatchObject({
        data: null,
        errors: [{ extensions: { status: 503, errorCode: 'authz_unavailable' } }],
      });
    }
  });

  it('answers a missing row with the status 404', async () => {
    const { body } = await (await start()).post('/graphql', 'a').send({ query: '{ item(id: "y") { id } }' });
    expect(body).toMatchObject({
      data: null,
      errors: [{ message: 'Not Found', extensions: { status: 404, originalError: NOT_FOUND } }],
    });
  });

  it('guards field resolvers and knows their user, with one load for the whole operation', async () => {
    const { ask, queries } = await start();
    queries.length = 0;
    expect([await ask('{ items { secret viewer } }', 'b'), queries.length]).toEqual([
      { items: Array(20).fill({ secret: 'secret', viewer: 'b' }) },
      1,
    ]);
    expect(await ask('{ items { secret } }', 'a')).toEqual(['FORBIDDEN permission_denied']);
  });

  it('does not let a narrow token that one resolver took into the next', async () => {
    const { ask, accessTokens } = await start();
    const headers = {
      authorization: `Bearer ${(await accessTokens.create('a', { name: 'a', scopes: ['read'] })).secret}`,
    };
    expect(await ask('mutation { scoped }', undefined, headers)).toEqual({ scoped: true });
    expect(await ask('mutation { scoped unscoped }', undefined, headers)).toEqual(['FORBIDDEN scope_denied']);
    expect(await ask('mutation { scoped save }', undefined, headers)).toEqual(['FORBIDDEN scope_denied']);
    expect(await ask('{ slow first { viewer } }', undefined, headers)).toEqual({ slow: null, first: { viewer: 'a' } });
  });

  it('guards each subscription of a socket anew', async () => {
    const t = await start();
    const connect = (params) => {
      const client = createClient({
        url: `${t.url.replace('http', 'ws')}/graphql`,
        webSocketImpl: WebSocket,
        connectionParams: params,
        lazy: false,
        onNonLazyError() {},
      });
      closeAfterTest(() => client.dispose());
      return async () => {
        const { value } = await client
          .iterate({ query: 'subscription { ticks }' })
          .next()
          .catch((errors) => ({ value: { errors } }));
        return value.errors?.[0].extensions.code ?? value.data.ticks;
      };
    };
    const [a, b, forger] = [
      connect({ key: 'key-a' }),
      connect({ key: 'key-b' }),
      connect({ user: { id: 'a' }, extra: { user: { id: 'a' } } }),
    ];
    expect([await a(), await b(), await forger()]).toEqual(['tick', 'FORBIDDEN', 'UNAUTHENTICATED']);
    await t.authz.removeUser('a');
    expect(await a()).toBe('FORBIDDEN');
  });

  it('stops the boot for a context that all requests would share', () =>
    expectError(start({ fieldResolverEnhancers: ['guards'], context: {} }), 'invalid_route', 'Give a function'));

  it('stops the boot for a resolver under another token', () =>
    expectError(boot({ providers: [{ provide: 'items', useClass: Items }] }), 'invalid_route', 'under another token'));

  it("does not run a subscription's resolve for a request that never subscribed", async () => {
    const field = { subscribe: async () => 'events', resolve: (..._) => 'secret' } as any;
    class Minified {
      get schema() {
        return { getTypeMap: () => ({ Subscription: { getFields: () => ({ field }) } }) };
      }
    }
    await boot({ providers: [Minified, { provide: 'GqlModuleOptions', useValue: {} }] });
    const [subscriber, poster] = [{}, {}];
    await field.subscribe(null, {}, subscriber, {});
    expect(field.resolve(null, {}, subscriber, {})).toBe('secret');
    expect(() => field.resolve(null, {}, poster, {})).toThrow('A subscription must be subscribed to.');
  });

  it('leaves a resolver with no rule able to boot without the module', async () => {
    @Resolver()
    class Open {
      @Query(() => String) open() {}
    }
    await boot({ providers: [Open] });
    const module = await Test.createTestingModule({ providers: [Open] }).compile();
    expect(module.get(Open)).toBeInstanceOf(Open);
  });

  it('stops the boot where Nest would skip the guard of a field', () =>
    expectError(start({}), 'invalid_route', 'Items.secret is a field resolver', "fieldResolverEnhancers: ['guards']"));
});
