import { describe, expect, it } from '@jest/globals';
import { Grants } from '../../lib/rbac/grants/grants.js';

const range = (length) => Array.from({ length }, (_, at) => at);

/** Makes members of one group, who share its index of permissions, each with denials of their own. */
function membersOf(permissions) {
  const compile = Grants.sharing([{ name: 'all', permissions, includes: [] }]);
  return (...denials) =>
    compile([
      { kind: 'group', name: 'all', expiresAt: null },
      ...denials.map((name) => ({ kind: 'denial' as const, name, expiresAt: null })),
    ]);
}

describe('the remembered answers of denials', () => {
  it("are the same at the second check, and never those of someone else's denials", () => {
    const names = ['a.x', 'a.y', 'a.*', 'b.x', '*'];
    const member = membersOf(names);
    const users = [member('a.x'), member('a.*'), member('a.x', 'b.x'), member('a.x')];
    const allowed = () => users.map((user) => [...names, 'A.X', 'a.z'].filter((name) => user.covers(name)));
    const expected = [['a.y', 'b.x', 'a.z'], ['b.x'], ['a.y', 'a.z'], ['a.y', 'b.x', 'a.z']];
    expect([allowed(), allowed()]).toEqual([expected, expected]);
  });

  it('stay right with more permissions, and more lists of denials, than are remembered', () => {
    const names = range(17_000).map((at) => `r${at}.use`);
    const member = membersOf(names);
    const user = member('r0.use', 'r40.*', 'r16999.use');
    const denied = () => names.filter((name) => !user.covers(name));
    const expected = ['r0.use', 'r40.use', 'r16999.use'];
    expect([denied(), denied()]).toEqual([expected, expected]);

    const others = range(1100).map((at) => member(names[at]));
    expect(others.filter((other, at) => other.covers(names[at]) || !other.covers(names[at + 1]))).toEqual([]);
    expect(denied()).toEqual(expected);
  });
});
