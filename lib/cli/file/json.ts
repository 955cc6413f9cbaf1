import { printParseErrorCode, visit } from 'jsonc-parser';
import { Fault, type Mapping, MAX_NESTING, type Sequence, tooDeep, type Tree } from './tree.js';

/** JSON, with comments and trailing commas. `undefined` for a file with nothing in it. */
export function parseJson(text: string): Tree | undefined {
  const root: Sequence = { at: 0, items: [] };
  const open: (Sequence | Mapping)[] = [root];
  let key = { key: '', at: 0 };

  const add = (value: Tree): void => {
    const parent = open.at(-1) ?? root;
    if ('items' in parent) parent.items.push(value);
    else parent.entries.push({ ...key, value });
  };
  const begin = (container: Sequence | Mapping): void => {
    add(container);
    if (open.push(container) > MAX_NESTING) throw tooDeep(container.at);
  };

  visit(
    text,
    {
      onObjectBegin: (at) => begin({ at, entries: [] }),
      onArrayBegin: (at) => begin({ at, items: [] }),
      onObjectEnd: () => open.pop(),
      onArrayEnd: () => open.pop(),
      onObjectProperty: (name, at) => (key = { key: name, at }),
      onLiteralValue: (value: unknown, at, length) =>
        add({ at, text: value === null || typeof value === 'string' ? value : text.slice(at, at + length) }),
      onError: (code, at) => {
        throw new Fault(
          at,
          `This is not valid JSON: ${printParseErrorCode(code)
            .replace(/\B[A-Z]/g, ' $&')
            .toLowerCase()}.`,
        );
      },
    },
    { allowTrailingComma: true, allowEmptyContent: true },
  );
  return root.items[0];
}
