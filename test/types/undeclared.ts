import { type AuthzUser, type GateService, RequireGroup, RequirePermission } from 'nestjs-authz';

export function checks(user: AuthzUser, gate: GateService, name: string): unknown[] {
  return [
    RequirePermission(name),
    RequireGroup(name),
    user.can(name),
    user.identity.anything,
    gate.define('edit', (someone, post: { authorId: number }) => someone?.is(post.authorId) ?? false),
    // @ts-expect-error a rule has to expect a guest
    gate.define('edit', (someone) => someone.can(name)),
    // @ts-expect-error a rule answers with a boolean or a PolicyResponse
    gate.define('edit', () => 'yes'),
  ];
}
