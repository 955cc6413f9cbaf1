import { describe, expect, it, jest } from '@jest/globals';
import { ExecutionContextHost } from '@nestjs/core/helpers/execution-context-host.js';
import { RequestContext } from '../../lib/context/request-context.js';
import { RequestScope } from '../../lib/context/request-scope.js';
import { admitToken, isTokenOutOfPlace, signInWithToken } from '../../lib/context/request-token.js';
import { callOf } from '../../lib/transports/transports.js';

function call(type, ...args) {
  const context = new ExecutionContextHost(args);
  context.setType(type);
  return callOf(context);
}

const signedInUser = ({ transport, args }) => transport.userOf(args);
const scopeOf = ({ transport, args }) => RequestScope.of(transport, args).attach();

const user = { id: 1 };
/** Has a user at every place that any transport looks at. */
const DECOY = { user, raw: { user }, extra: { user }, req: { user }, request: { user }, data: { user } };

describe('the signed-in user', () => {
  it.each([
    ['http', [{ user }]],
    ['http', [{ raw: { user } }]],
    ['graphql', [{}, {}, { req: { user } }, {}]],
    ['graphql', [{}, {}, { request: { user } }, {}]],
    ['graphql', [{}, {}, { req: { extra: { user } } }, {}]],
    ['graphql', [{}, { req: { user } }, {}]],
    ['rpc', [{}, { user }]],
    ['ws', [{ user }]],
    ['ws', [{ data: { user } }]],
    ['ws', [{ request: { user } }]],
    ['ws', [{ handshake: { user } }]],
  ])('of %s is found in %j', (type, args) => expect(signedInUser(call(type, ...args))).toBe(user));

  it.each([
    ['http', [{ extra: { user }, body: DECOY }]],
    ['graphql', [DECOY, DECOY, {}, DECOY]],
    ['graphql', [DECOY, DECOY, undefined, DECOY]],
    ['rpc', [DECOY, {}]],
    ['rpc', [DECOY]],
    ['ws', [{}, DECOY, DECOY]],
    ['another transport', [DECOY, DECOY, DECOY]],
  ])('of %s is taken from nowhere else (%#)', (type, args) =>
    expect(signedInUser(call(type, ...args))).toBeUndefined(),
  );

  it("is handed to the app's resolver once, and again when a guard has replaced it", async () => {
    const request = { user: 'first' };
    const resolveUser = jest.fn(() => request.user);
    const [context, scope] = [
      new RequestContext({ requestContext: true, resolveUser } as any),
      scopeOf(call('http', request)),
    ];
    const acting = async () => (await context.callerOf(scope))?.identity;
    expect([await acting(), await acting(), resolveUser.mock.calls.length]).toEqual(['first', 'first', 1]);
    request.user = 'second';
    expect(await acting()).toBe('second');
  });

  it("is waited for only when one of the app's resolvers gives a promise or a lazy query", async () => {
    const forms = [(it) => it, (it) => Promise.resolve(it), (it) => ({ then: (resolve) => resolve(it) })];
    for (const [userForm, tenantForm] of forms.flatMap((one) => forms.map((other) => [one, other]))) {
      const resolvers = { resolveUser: () => userForm(user), resolveTenant: () => tenantForm('acme') };
      const context = new RequestContext({ requestContext: true, ...resolvers } as any);
      const acting = context.callerOf(scopeOf(call('http', {})));
      expect(acting instanceof Promise).toBe(userForm !== forms[0] || tenantForm !== forms[0]);
      expect(await acting).toMatchObject({ identity: user, tenant: 'acme' });
    }
  });

  it.each([
    ['rpc', [{}, { user }]],
    ['ws', [{ user }]],
  ])('is known with no wait, but for a message of %s before every onModuleInit has run', async (type, args) => {
    const context = new RequestContext({ requestContext: true } as any);
    const [request, message] = [call('http', { user }), call(type, ...args)].map((it) => scopeOf(it));
    const [acting, early] = [{ identity: user, tenant: undefined }, context.callerOf(message)];
    expect([context.callerOf(request), early]).toEqual([acting, expect.any(Promise)]);
    context.moduleInit.finish();
    expect([await early, context.callerOf(message)]).toEqual([acting, acting]);
  });
});

describe('a scope', () => {
  it.each(['ws', 'rpc', 'graphql'])('of %s ends when it is closed', (type) => {
    const scope = scopeOf(call(type, {}, { writableEnded: true }, {}, {}));
    expect(scope.ended).toBe(false);
    scope.close();
    expect(scope.ended).toBe(true);
  });

  it('is not shared by two messages of a socket, or by two federation references', () => {
    const [socket, shared, info] = [{}, {}, {}];
    expect(scopeOf(call('ws', socket))).not.toBe(scopeOf(call('ws', socket)));
    expect(scopeOf(call('graphql', {}, shared, info))).not.toBe(scopeOf(call('graphql', {}, shared, info)));
  });

  it('shares its loads within a GraphQL query, and not between the events of a subscription or two messages', () => {
    const shared = {};
    const isShared = (type, info) => scopeOf(call(type, {}, {}, shared, info)).operation === shared;
    const infos = [{ operation: { operation: 'query' } }, {}, { operation: { operation: 'subscription' } }];
    expect([...infos.map((info) => isShared('graphql', info)), isShared('ws', {})]).toEqual([true, true, false, false]);
  });
});

describe("a GraphQL request's token", () => {
  it.each([
    [['read'], [false, false, true, true]],
    [['*'], [false, false, false, false]],
  ])('with the scopes %j is out of place only beside the field that took it', (scopes, expected) => {
    const [shared, root] = [{ req: {} }, {}];
    const fields = [root, { prev: { prev: root } }, {}, undefined].map((path) =>
      call('graphql', {}, {}, shared, { path }),
    );
    signInWithToken(fields[0], user, { scopes });
    admitToken(fields[0]);
    expect(fields.map(isTokenOutOfPlace)).toEqual(expected);
  });
});
