import type { Syntax } from './syntax.js';

function indented(value: unknown, margin: string): string {
  return JSON.stringify(value, null, 2).replaceAll('\n', `\n${margin}`);
}

function entry(key: string, value: unknown): string {
  return `    ${JSON.stringify(key)}: ${indented(value, '    ')}`;
}

export const JSON_SYNTAX: Syntax = {
  start: (permissions) => `{\n  "permissions": ${indented(permissions, '  ')}`,
  section: (name) => ({ open: `,\n  "${name}": {\n`, between: ',\n', close: '\n  }', empty: `,\n  "${name}": {}` }),
  entry,
  user: entry,
  end: '\n}\n',
};

/** An array in pieces, with one item on each line. */
export async function* jsonList(batches: AsyncIterable<unknown[]> | Iterable<unknown[]>): AsyncGenerator<string> {
  let isEmpty = true;
  for await (const batch of batches) {
    if (batch.length === 0) continue;
    yield `${isEmpty ? '[' : ','}${batch.map((item) => `\n  ${JSON.stringify(item)}`).join(',')}`;
    isEmpty = false;
  }
  yield isEmpty ? '[]\n' : '\n]\n';
}
