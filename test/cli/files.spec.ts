import { Readable } from 'node:stream';
import { describe, expect, it } from '@jest/globals';
import fc from 'fast-check';
import { stringify } from 'yaml';
import { readDefinitions } from '../../lib/cli/file/read-definitions.js';
import { readDocument } from '../../lib/rbac/definitions/read-document.js';
import { range } from '../support/app.js';
import { authz } from '../support/cli.js';

const read = (content, name = 'f'): any => readDefinitions(Buffer.from(content), name);

const DOCUMENT = { groups: { éditeur: { description: 'Café // no comment', permissions: ['a.b'] } } };
const YAML =
  '# Ours\ngroups:\n  éditeur:  # the group\n    description: Café // no comment\n    permissions:\n      - a.b\n';
const JSONC =
  '// Ours\n{\n\t"groups": { /* the group */\n\t\t"éditeur": { "description": "Café // no comment", "permissions": ["a.b",], },\n\t},\n}\n';

describe('a definitions file', () => {
  it.each([YAML, JSONC])('reads the same however it was saved (%#)', (text) => {
    const utf16 = (it) => Buffer.from(it, 'utf16le');
    const saved = [
      text,
      `\uFEFF${text}`,
      `\uFEFF\uFEFF${text}\x1a`,
      text.replaceAll('\n', '\r\n'),
      text.replaceAll('\n', '\r'),
    ];
    for (const bytes of [
      ...saved,
      utf16(`\uFEFF${text}`),
      utf16(`\uFEFF${text}`).swap16(),
      utf16(text),
      utf16(text).swap16(),
    ])
      expect(read(bytes)).toEqual(DOCUMENT);
  });

  it('takes its own keys in any letter case, and ids exactly as typed', () => {
    const ids = [
      '007',
      '1e3',
      '0x1F',
      '1.10',
      '12345678901234567890',
      'true',
      'No',
      'null',
      'Groups',
      '2030-01-01',
      '__proto__',
    ];
    const { users } = read(
      `USERS:\n${ids.map((id) => `  ${id}: { Groups: [{ NAME: a, Tenant: 00${id}, expires_at: ~ }] }\n`).join('')}`,
    );
    expect(Object.entries(users).sort()).toEqual(
      ids.map((id) => [id, { groups: [{ name: 'a', tenant: `00${id}`, expiresAt: null }] }]).sort(),
    );
    expect(
      read('{"users":{"1":{"groups":[{"name":"a","tenant":12345678901234567890}]}}}').users[1].groups[0].tenant,
    ).toBe('12345678901234567890');
  });

  it('takes an empty list for an empty map, and follows aliases', () => {
    expect(read('permissions: {}\nusers: []\ngroups: { a: [], b: { includes: {} }, c }\n---\n')).toEqual({
      permissions: [],
      users: {},
      groups: { a: {}, b: { includes: [] }, c: null },
    });
    expect(read('permissions: &all [a.b]\ngroups: { a: { permissions: *all } }').groups.a.permissions).toEqual(['a.b']);
  });

  it.each([
    ...[
      '2030-01-31',
      '2030/1/31',
      '20300131',
      '31.01.2030',
      '1/31/2030',
      '31 Jan 2030',
      '31-JAN-2030',
      'January 31st, 2030',
    ].map((it) => [it, '00:00:00.000']),
    ...[
      '2030-01-31t14:05:00z',
      '2030-01-31 16:05 +02',
      '20300131T090500-0500',
      'Thu, 31 Jan 2030 14:05:00 GMT',
      'Jan 31, 2030 at 3:05 PM GMT+1',
    ].map((it) => [it, '14:05:00.000']),
    ['2030-01-31T14:05:06.789123+00:00', '14:05:06.789'],
  ])('reads the date %s', (typed, time) => {
    const { assignments } = readDocument(read(`users: { 1: { groups: [{ name: a, expiresAt: "${typed}" }] } }`));
    expect(assignments?.[0].expiresAt?.toISOString()).toBe(`2030-01-31T${time}Z`);
  });

  it.each([
    ['groups:\n  a:\n    permisions: []', 'f:2:3: A group cannot have "permisions". Did you mean "permissions"?'],
    ['groups:\n  a:\n    permissions:\n      - a.b\n      - nodot', 'f:5:9: "nodot" is not a permission name.'],
    ['groups:\n  a:\n  a:', 'f:3:3: The key "a" is there twice.'],
    ['groups:\n  a:\n  A:', 'f:3:3: "a" is listed twice'],
    ['{"users": {},\n "Users": {}}', 'f:2:2: The key "Users" is there twice.'],
    ['{"users": {}\n "groups": {}}', 'f:2:2: This is not valid JSON: comma expected.'],
    ['{"users": {"1": {', 'not valid JSON'],
    ['groups:\n\ta:', 'f:2:1: This is not valid YAML: Tabs'],
    ['groups: {}\n---\nusers: {}', 'f:2:1: A second document'],
    ['permissions:\n  - *.x', 'put it in quotes'],
    ['users:\n  <<: {}', 'f:2:3: Merge keys'],
    ['users:\n  ? [a]\n  : {}', 'not plain text'],
    ['users:\n  1:\n    groups:\n      - name: a\n        tenant:\n', 'f:5:9: The tenant is blank.'],
    [
      'users: { 1: { groups: [{ name: a, expiresAt: 01/02/2030 }] } }',
      '"01/02/2030" is not a usable time. Write the year first',
    ],
    ['users: { 1: { groups: [{ name: a, expiresAt: 2030-01-02 10:00 }] } }', 'Add its time zone'],
    ['```yaml\ngroups:\n  a:\n```', 'Markdown fence'],
    ['groups:\n  a:\u00a0{}\n  b: {}', 'no-break spaces'],
    ['users: { 1: { groups: [{ name: a, expiresAt: }] } }', 'The expiry is blank.'],
    ['just text', 'f:1:1: The document must be an object'],
    [Buffer.from('groups:\n  \xe9diteur:', 'latin1'), 'f: Line 2 is not UTF-8'],
    [Buffer.from([0xff, 0xfe, 0x61]), 'not well-formed UTF-16'],
    [Buffer.from([0xff, 0xfe, 0, 0, 0x61, 0, 0, 0]), 'UTF-32'],
  ])('is refused with its place and cause (%#)', (content, message) => expect(() => read(content)).toThrow(message));

  it('is refused past the limits of nesting and size', async () => {
    const bomb = range(9).map(
      (at) =>
        `k${at}: &a${at} [${Array(10)
          .fill(at ? `*a${at - 1}` : 'x')
          .join(', ')}]`,
    );
    const chain = range(30).map((at) => `k${at}: &a${at} [${at ? `*a${at - 1}` : 'x'}]`);
    for (const deep of [`{"a":${'['.repeat(1e6)}`, '['.repeat(1e6), '- '.repeat(1e6), chain.join('\n')])
      expect(() => read(deep)).toThrow('nested more than 20');
    expect(() => read(bomb.join('\n'))).toThrow('more than 2000000 values');
    expect(() => read('#'.repeat(4 * 1024 * 1024 + 1))).toThrow('YAML may be at most 4 MB');
    const endless = new Readable({ read: () => endless.push(Buffer.alloc(1 << 20, ' ')) });
    expect((await authz('apply -', { stdin: endless })).err).toContain('stdin is larger than 32 MB');
  });

  it('gives back any document, from YAML and from JSON', () => {
    const id = fc.oneof(
      fc.string({ unit: 'grapheme', minLength: 1, maxLength: 6 }),
      fc.constantFrom('~', 'null', '0o7', '- a', 'a: b', '#', ' a', 'a\nb', 'tenant', 'expiresAt'),
    );
    const held = fc.uniqueArray(fc.record({ name: fc.constantFrom('a', 'no', '1.0'), tenant: id }), {
      selector: (it) => JSON.stringify(it),
      maxLength: 3,
    });
    const documents = fc.record({
      users: fc.dictionary(
        id.filter((it) => it !== '<<'),
        fc.record({ groups: held }),
        { maxKeys: 4 },
      ),
    });
    fc.assert(
      fc.property(documents, (document) => {
        for (const text of [stringify(document), JSON.stringify(document)]) expect(read(text)).toEqual(document);
      }),
      { seed: 1, numRuns: 300 },
    );
  });

  it('is read or refused with its place, whatever is done to it', () => {
    const damage = fc.tuple(
      fc.constantFrom(YAML, JSONC),
      fc.nat(120),
      fc.nat(4),
      fc.string({ unit: fc.constantFrom(...'[]{}:,-"\'&*!|>?#\n\t a0'), maxLength: 4 }),
    );
    fc.assert(
      fc.property(damage, ([text, at, cut, inserted]) => {
        let outcome = 'f:1:1: read';
        try {
          read(text.slice(0, at) + inserted + text.slice(at + cut));
        } catch (error: any) {
          outcome = error.message;
        }
        expect(outcome).toMatch(/^f:\d+:\d+: [^\n]+$/);
      }),
      { seed: 2, numRuns: 2000 },
    );
  });
});
