import { readFileSync } from 'node:fs';

/** Whole numbers below `limit`, the same on every run. */
export function seeded(seed) {
  let state = seed;
  return (limit) => Math.floor(((state = (state * 48271) % 2147483647) / 2147483647) * limit);
}

/** An organisation of 3,500 users and 400 groups over 10,000 permissions, where a group's permissions lie close together. */
function madeUp() {
  const random = seeded(2030);
  const times = (count, make) => Array.from({ length: count }, (_, at) => make(at));
  const groups = times(400, (at) => {
    const [first, count] = [random(10_000), 5 + random(at < 40 ? 60 : 500)];
    return [
      `g${at}`,
      { permissions: [...new Set(times(count, () => `r${(first + random(2 * count)) % 10_000}.use`))] },
    ];
  });
  const users = times(3500, (at) => [
    at + 1,
    { groups: [...new Set(times(1 + (random(5) >> 2), () => `g${random(random(10) ? 40 : 400)}`))] },
  ]);
  return { groups: Object.fromEntries(groups), users: Object.fromEntries(users) };
}

/** The other libraries have no common ground for wildcards, includes, tenants or direct grants, so a file has none. */
export function loadOrganisation(file) {
  const document = file ? JSON.parse(readFileSync(file, 'utf8')) : madeUp();
  const groups = new Map(Object.entries(document.groups).map(([name, group]) => [name, group.permissions ?? []]));
  const users = new Map(Object.entries(document.users).map(([id, user]) => [id, user.groups ?? []]));
  const permissionsOf = (id) => [...new Set(users.get(id).flatMap((group) => groups.get(group)))];
  return { document, groups, users, permissionsOf, permissions: [...new Set([...groups.values()].flat())] };
}

/** Checks by random users, half of them for a permission that the user has. */
export function questionsOn({ users, permissions, permissionsOf }, count) {
  const random = seeded(7);
  const ids = [...users.keys()];
  return Array.from({ length: count }, (_, at) => {
    const id = ids[random(ids.length)];
    const own = permissionsOf(id);
    const from = at % 2 && own.length > 0 ? own : permissions;
    const permission = from[random(from.length)];
    return { id, permission, allowed: own.includes(permission) };
  });
}
