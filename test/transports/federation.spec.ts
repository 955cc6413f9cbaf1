import { setTimeout } from 'node:timers/promises';
import { describe, expect, it } from '@jest/globals';
import { ApolloServerPluginInlineTraceDisabled } from '@apollo/server/plugin/disabled';
import { ApolloFederationDriver } from '@nestjs/apollo';
import { Injectable, UseGuards } from '@nestjs/common';
import {
  Directive,
  Field,
  GqlExecutionContext,
  GraphQLModule,
  ObjectType,
  Query,
  ResolveField,
  ResolveReference,
  Resolver,
} from '@nestjs/graphql';
import {
  AccessTokenGuard,
  ActingUser,
  AuthzService,
  GateService,
  Policy,
  PolicyResource,
  RequireScope,
} from 'nestjs-authz';
import { Entity, PrimaryColumn } from 'typeorm';
import { boot } from '../support/app.js';
import { PEOPLE } from '../support/http.js';

const KEY = Directive('@key(fields: "id")');
const TEXT = [() => String, { nullable: true }] as const;

@ObjectType()
@KEY
class Scoped {
  @Field() id!: string;
}

@ObjectType()
@KEY
class Open {
  @Field() id!: string;
  @Field(...TEXT) seen?: string;
}

@ObjectType()
@KEY
class Plain {
  @Field() id!: string;
}

@ObjectType()
@KEY
@Entity()
class Row {
  @Field() @PrimaryColumn() id!: string;
  @Field(...TEXT) seen?: string;
}

@Injectable()
class Viewer {
  constructor(
    readonly gate: GateService,
    private readonly authz: AuthzService,
  ) {}

  /** It waits, so that a token which another resolver takes is on the request by then. */
  async id() {
    await setTimeout(20);
    return (await this.authz.currentUser())?.id ?? 'guest';
  }
}

/** The same resolvers for both styles, which differ in how they name a type. */
function resolversFor(of) {
  @of(Scoped)
  class ScopedResolver {
    constructor(private readonly viewer: Viewer) {}

    @ResolveReference() @UseGuards(AccessTokenGuard) @RequireScope('read') reference({ id }) {
      return { id };
    }
    @ResolveField(...TEXT) who() {
      return this.viewer.id();
    }
  }

  @of(Open)
  class OpenResolver {
    constructor(private readonly viewer: Viewer) {}

    @ResolveReference() async reference(reference) {
      return { ...reference, seen: await this.viewer.id() };
    }
    @ResolveField(...TEXT) who() {
      return this.viewer.id();
    }
    @ResolveField(...TEXT) @UseGuards(AccessTokenGuard) @RequireScope('read') scoped() {
      return this.viewer.id();
    }
    @Query(() => [Open]) opens() {
      return [{ id: '1' }, this.viewer.id().then(() => this.viewer.id().then((seen) => ({ id: '2', seen })))];
    }
  }

  @of(Plain)
  class PlainResolver {
    constructor(private readonly viewer: Viewer) {}

    @ResolveField(...TEXT) async secret() {
      await this.viewer.id();
      await this.viewer.gate.authorize('p.a');
      return 'secret';
    }
  }

  @of(Row)
  class RowResolver {
    @ResolveReference() @Policy('p.a', { resource: Row, param: 'id' }) reference(
      @PolicyResource() row,
      @ActingUser() user,
    ) {
      return { ...row, seen: user.id };
    }
  }
  return [Viewer, ScopedResolver, OpenResolver, PlainResolver, RowResolver];
}

const typeDefs = `
  type Query { opens: [Open] }
  type Scoped @key(fields: "id") { id: String!, who: String }
  type Open @key(fields: "id") { id: String!, seen: String, who: String, scoped: String }
  type Plain @key(fields: "id") { id: String!, secret: String }
  type Row @key(fields: "id") { id: String!, seen: String }`;

const codeFirst = resolversFor((type) => Resolver(() => type));
const schemaFirst = resolversFor((type) => Resolver(type.name));
const orphanedTypes = [Scoped, Plain, Row];
const STYLES = {
  'code first': { providers: codeFirst, autoSchemaFile: { federation: 2 }, buildSchemaOptions: { orphanedTypes } },
  'code first, with field middleware': {
    providers: codeFirst,
    autoSchemaFile: { federation: 2 },
    buildSchemaOptions: { orphanedTypes, fieldMiddleware: [(_, next) => next()] },
  },
  'schema first': { providers: schemaFirst, typeDefs },
};

const FIELDS = '... on Scoped { who } ... on Open { seen who } ... on Plain { secret } ... on Row { id seen }';

async function start({ providers, authz, ...options }: any) {
  const graphql = GraphQLModule.forRoot({
    driver: ApolloFederationDriver,
    plugins: [ApolloServerPluginInlineTraceDisabled()],
    fieldResolverEnhancers: ['guards'],
    ...options,
  });
  const t = await boot({ imports: [graphql], providers, authz, orm: { entities: [Row] } });
  await t.authz.definitions.apply(PEOPLE);
  const bearer = async (...scopes) => ({
    authorization: `Bearer ${(await t.accessTokens.create('a', { name: 'a', scopes })).secret}`,
  });
  const ask = async (headers, query, variables?) =>
    (await t.post('/graphql').set(headers).send({ query, variables })).body;
  const entities = async (headers, references, fields = FIELDS) => {
    const all = references.map((it) => ({ __typename: it.split(' ')[0], id: it.split(' ')[1] ?? '1' }));
    const query = `query ($all: [_Any!]!) { _entities(representations: $all) { ${fields} } }`;
    const { data, errors = [] } = await ask(headers, query, { all });
    return [...data._entities, ...errors.map(({ extensions }) => extensions.errorCode ?? extensions.status)];
  };
  return { ...t, ask, bearer, entities };
}

describe.each(Object.keys(STYLES))('a subgraph, %s,', (style) => {
  it('counts a narrow token only below the reference resolver whose scope it met, in any order', async () => {
    const { entities, bearer } = await start(STYLES[style]);
    const narrow = await bearer('read');
    const answers = [{ who: 'a' }, { seen: 'guest', who: 'guest' }, { secret: null }];
    expect(await entities(narrow, ['Scoped', 'Open', 'Plain'])).toEqual([...answers, 'policy_denied']);
    expect(await entities(narrow, ['Plain', 'Open', 'Scoped'])).toEqual([...answers.reverse(), 'policy_denied']);
    expect(await entities(await bearer('write'), ['Scoped'])).toEqual([null, 'scope_denied']);
    expect(await entities(await bearer('*'), ['Scoped', 'Plain'])).toEqual([{ who: 'a' }, { secret: 'secret' }]);
  });

  it('does not count a narrow token beside the field whose scope it met', async () => {
    const { ask, entities, bearer } = await start(STYLES[style]);
    const [narrow, answer] = [await bearer('read'), { scoped: 'a', who: 'guest' }];
    expect(await entities(narrow, ['Open'], '... on Open { scoped who }')).toEqual([answer]);
    expect((await ask(narrow, '{ opens { scoped who } }')).data.opens).toEqual([answer, answer]);
  });

  it("knows the user in a reference resolver, and binds the row of the reference's key", async () => {
    const { entities, dataSource } = await start(STYLES[style]);
    await dataSource.manager.insert(Row, [{ id: '1' }, { id: '2' }]);
    expect(await entities({ 'x-user': 'a' }, ['Open', 'Row 2', 'Row 1', 'Row 3'])).toEqual([
      { seen: 'a', who: 'a' },
      { id: '2', seen: 'a' },
      { id: '1', seen: 'a' },
      null,
      404,
    ]);
    expect(await entities({ 'x-user': 'b' }, ['Row'])).toEqual([null, 'policy_denied']);
  });
});

it('the Gate knows the user in each promise of a list that a resolver returns', async () => {
  const { ask } = await start(STYLES['schema first']);
  expect((await ask({ 'x-user': 'a' }, '{ opens { seen } }')).data.opens).toEqual([{ seen: null }, { seen: 'a' }]);
});

it('a narrow token does not get in while a slow resolveUser waits', async () => {
  const resolveUser = async (context) => {
    await setTimeout(50);
    return GqlExecutionContext.create(context).getContext().req.user;
  };
  const { entities, bearer, dataSource } = await start({ ...STYLES['schema first'], authz: { resolveUser } });
  await dataSource.manager.insert(Row, { id: '1' });
  expect((await entities(await bearer('read'), ['Row', 'Scoped'])).slice(0, 2)).toEqual([null, { who: 'a' }]);
});

it('the type resolvers of an interface entity know the user, and a narrow token counts only below its reference', async () => {
  const seen: string[] = [];
  const note = async (answer) => seen.push(await t.app.get(Viewer).id()) && answer;
  const t = await start({
    providers: schemaFirst,
    typeDefs: `extend schema @link(url: "https://specs.apollo.dev/federation/v2.3", import: ["@key"])
      interface Node @key(fields: "id") { id: String! }
      ${typeDefs.replace('type Scoped', 'type Scoped implements Node')}`,
    resolvers: { Node: { __resolveType: () => note('Scoped') }, Plain: { __isTypeOf: () => note(true) } },
  });
  const narrow = await t.bearer('read');
  expect(await t.entities(narrow, ['Node', 'Plain'])).toEqual([{ who: 'a' }, { secret: null }, 'policy_denied']);
  expect(seen.splice(0)).toEqual(['guest', 'guest']);
  await t.entities({ 'x-user': 'b' }, ['Node', 'Plain']);
  expect(seen).toEqual(['b', 'b']);
});
