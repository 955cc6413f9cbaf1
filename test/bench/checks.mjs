// One check and the memory behind it, beside the other libraries. Each gets its data in the form that suits it best,
// and names that are already split into action and subject.
import { createMongoAbility } from '@casl/ability';
import { AccessControl } from 'accesscontrol';
import { newEnforcer, newModelFromString } from 'casbin';
import { questionsOn } from './data.mjs';
import { median, medianRatio, megabytesOf, takeTurns, timed, withAuthz, withDatabase } from './support.mjs';

const ROUNDS = 61;
const WARM_UP_ROUNDS = 4;
const CASBIN_MODEL = `
[request_definition]
r = sub, obj
[policy_definition]
p = sub, obj
[role_definition]
g = _, _
[policy_effect]
e = some(where (p.eft == allow))
[matchers]
m = r.obj == p.obj && g(r.sub, p.sub)`;

/**
 * Microseconds for each of a round's `count` questions. Each round has the next ones, so that the slow contenders too meet
 * all kinds of users. `countWrong` has the loop, so that no two contenders share a call site.
 */
export function contender(questions, count, countWrong) {
  return async (round) => {
    const first = (round * count) % questions.length;
    const asked = questions.slice(first, first + count);
    let wrong;
    const ms = await timed(async () => (wrong = await countWrong(asked)));
    if (wrong > 0) throw new Error(`${wrong} answers differ from the data's.`);
    return (ms * 1000) / asked.length;
  };
}

export async function benchChecks(organisation, report) {
  const { document, groups, users, permissions, permissionsOf } = organisation;
  const parts = new Map(permissions.map((name) => [name, name.split(/\.(?=[^.]*$)/)]));
  const rules = new Map(permissions.map((name) => [name, { subject: parts.get(name)[0], action: parts.get(name)[1] }]));
  const rulesOfGroup = new Map([...groups].map(([name, held]) => [name, held.map((it) => rules.get(it))]));
  const abilityOf = (id) => createMongoAbility(users.get(id).flatMap((group) => rulesOfGroup.get(group)));
  const toRule = (name) => ({
    subject: name.slice(0, name.lastIndexOf('.')),
    action: name.slice(name.lastIndexOf('.') + 1),
  });
  const abilityFromNames = (id) => createMongoAbility(users.get(id).flatMap((group) => groups.get(group).map(toRule)));
  const everyUser = (make) =>
    Promise.all([...users.keys()].map(async (id) => [id, await make(id)])).then((all) => new Map(all));

  const [abilities, caslMegabytes] = await megabytesOf(() =>
    everyUser((id) => createMongoAbility(permissionsOf(id).map((name) => rules.get(name)))),
  );

  const accessControl = new AccessControl(
    [...groups].flatMap(([role, held]) =>
      held.map((name) => ({ role, resource: name.replaceAll('.', '_'), action: 'read:any', attributes: ['*'] })),
    ),
  );
  const casbin = await newEnforcer(newModelFromString(CASBIN_MODEL));
  casbin.getModel().model.get('p').get('p').policy = [...groups].flatMap(([group, held]) =>
    held.map((name) => [group, name]),
  );
  await casbin.addGroupingPolicies([...users].flatMap(([id, own]) => own.map((group) => [id, group])));

  await withDatabase('sqlite', async (connection) => {
    const warmAll = async (authz) => {
      for (const id of users.keys()) await authz.forUser(id);
    };
    await withAuthz(connection, { cache: { enabled: true } }, async (authz) => {
      await authz.definitions.apply(document);
      // So that the code is compiled before the memory is measured.
      await warmAll(authz);
    });
    await withAuthz(connection, { cache: { enabled: true, ttlSeconds: 3600 } }, async (authz) => {
      const [, megabytes] = await megabytesOf(() => warmAll(authz));
      report('Memory with all users warm, MB', megabytes, 'prebuilt CASL', caslMegabytes);

      const loaded = await everyUser((id) => authz.forUser(id));
      const questions = questionsOn(organisation, 200_000).map(({ id, permission, allowed }) => {
        const [subject, action] = parts.get(permission);
        const resource = permission.replaceAll('.', '_');
        return {
          id,
          permission,
          allowed,
          subject,
          action,
          resource,
          user: loaded.get(id),
          ability: abilities.get(id),
          roles: users.get(id),
        };
      });
      const contenders = {
        can: contender(questions, 50_000, (all) => {
          let wrong = 0;
          for (const it of all) if (it.user.can(it.permission) !== it.allowed) wrong++;
          return wrong;
        }),
        prebuilt: contender(questions, 50_000, (all) => {
          let wrong = 0;
          for (const it of all) if (it.ability.can(it.action, it.subject) !== it.allowed) wrong++;
          return wrong;
        }),
        forUser: contender(questions, 50_000, async (all) => {
          let wrong = 0;
          for (const it of all) if ((await authz.forUser(it.id)).can(it.permission) !== it.allowed) wrong++;
          return wrong;
        }),
        rebuilt: contender(questions, 1000, (all) => {
          let wrong = 0;
          for (const it of all) if (abilityOf(it.id).can(it.action, it.subject) !== it.allowed) wrong++;
          return wrong;
        }),
        fromNames: contender(questions, 1000, (all) => {
          let wrong = 0;
          for (const it of all) if (abilityFromNames(it.id).can(it.action, it.subject) !== it.allowed) wrong++;
          return wrong;
        }),
        accessControl: contender(questions, 10_000, (all) => {
          let wrong = 0;
          for (const it of all)
            if ((it.roles.length > 0 && accessControl.can(it.roles).readAny(it.resource).granted) !== it.allowed)
              wrong++;
          return wrong;
        }),
        casbin: contender(questions, 2, (all) => {
          let wrong = 0;
          for (const it of all) if (casbin.enforceSync(it.id, it.permission) !== it.allowed) wrong++;
          return wrong;
        }),
      };
      const times = await takeTurns(contenders, { rounds: ROUNDS, warmUpRounds: WARM_UP_ROUNDS, seed: 13 });
      const compare = (measure, ours, against, theirs) =>
        report(measure, median(times[ours]), against, median(times[theirs]), medianRatio(times[ours], times[theirs]));
      compare('user.can(), µs', 'can', 'prebuilt CASL', 'prebuilt');
      compare('user.can(), µs', 'can', 'accesscontrol', 'accessControl');
      compare('user.can(), µs', 'can', 'casbin', 'casbin');
      compare('Warm forUser() and a check, µs', 'forUser', 'CASL built each time from ready rules', 'rebuilt');
      compare('Warm forUser() and a check, µs', 'forUser', 'CASL built each time from names', 'fromNames');
    });
  });
}
