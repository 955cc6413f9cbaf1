import { expect, it } from '@jest/globals';
import fc from 'fast-check';
import { NumberSet } from '../../lib/rbac/grants/number-set.js';
import { range } from '../support/app.js';

/** Close together, which makes a bitset, and far apart, which makes a list. */
const sets = fc
  .tuple(fc.nat(200), fc.constantFrom(5, 70, 1500))
  .chain(([min, span]) => fc.uniqueArray(fc.integer({ min, max: min + span }), { maxLength: 6 }))
  .map((numbers) => numbers.sort((a, b) => a - b));

it('a NumberSet has exactly its members, in either form', () => {
  const property = fc.property(sets, sets, (numbers, others) => {
    const set = new NumberSet(numbers);
    expect([range(1800).filter((number) => set.has(number)), set.toArray()]).toEqual([numbers, numbers]);
    const shifted = numbers.map((number) => number + 32);
    for (const other of [numbers, others, shifted, numbers.slice(0, -1)])
      expect(set.equals(new NumberSet(other))).toBe(String(numbers) === String(other));
  });
  fc.assert(property, { seed: 5, numRuns: 500 });
});
