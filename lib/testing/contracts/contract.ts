import assert from 'node:assert/strict';

/**
 * The rules of a repository, by title. Each takes an empty repository and rejects if it breaks the rule.
 *
 * ```ts
 * for (const [rule, check] of Object.entries(accessTokenContract)) it(rule, async () => check(await emptyRepository()));
 * ```
 */
export type Contract<Repository> = Readonly<Record<string, (repository: Repository) => Promise<void>>>;

export const PAST = new Date('2001-02-03T04:05:06.007Z');
export const FUTURE = new Date('2131-02-03T04:05:06.007Z');

/** Ids that a careless collation or cast takes for one another. */
export const LOOKALIKES = ['ann', 'Ann', 'ann ', 'ánn', '0', '00'];

/** Compares as JSON, so that classes, realms and the order of keys do not matter. */
export function same(actual: unknown, expected: unknown): void {
  assert.deepEqual(JSON.parse(JSON.stringify([actual])), JSON.parse(JSON.stringify([expected])));
}

export function times<T>(count: number, make: (at: number) => T): T[] {
  return Array.from({ length: count }, (_, at) => make(at));
}

/** Values that must find nothing, among them what an ORM could take for "any row". */
export function wrongSecrets(secret: string): string[] {
  const other = secret.endsWith('0') ? '1' : '0';
  const odd: unknown[] = [undefined, null, 0, {}, [secret]];
  return [
    '',
    '%',
    `${secret} `,
    secret.toUpperCase(),
    secret.slice(0, -1),
    `${secret.slice(0, -1)}${other}`,
    ...(odd as string[]),
  ];
}
