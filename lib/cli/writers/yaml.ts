import { stringify } from 'yaml';
import type { AssignmentEntry } from '../../rbac/definitions/document.js';
import type { ExportedUser } from '../../rbac/definitions/write-document.js';
import type { Syntax } from './syntax.js';

/** Starts and ends with a letter or digit, and has nothing between that YAML gives a meaning, such as `: ` or ` #`. */
const SIMPLE = /^[\p{L}\p{N}](?:[\p{L}\p{M}\p{N}_ .:@/&+()'|*-]*[\p{L}\p{M}\p{N}*)])?$/u;
/** What the core schema reads as something other than text. */
const TYPED = /^(?:[Nn]ull|NULL|[Tt]rue|TRUE|[Ff]alse|FALSE|0o[0-7]+|0x[\da-fA-F]+|\d+(?:\.\d*)?(?:[eE][-+]?\d+)?)$/;

function whole(value: unknown): string {
  return stringify(value, { lineWidth: 0 });
}

function entry(key: string, value: unknown): string {
  const text = whole({ _: new Map([[key, value]]) }).slice('_:\n'.length);
  // The library leaves it bare, where readers take it for a merge key.
  return key === '<<' ? text.replace('<<', '"<<"') : text;
}

/** Written by hand, because the library would take a minute for a million. It is left what has several lines. */
function user(id: string, held: ExportedUser): string {
  const lists = Object.entries(held);
  const hasBreak = (item: AssignmentEntry): boolean => typeof item !== 'string' && /\n/.test(String(item.tenant));
  if (!isSimple(id) || lists.some(([, items]) => items.some(hasBreak))) return entry(id, held);
  const lines = lists.map(
    ([key, items]) => `    ${key}:${items.length > 0 ? `\n${items.map(item).join('')}` : ' []\n'}`,
  );
  return `  ${scalar(id)}:\n${lines.join('')}`;
}

function item(assigned: AssignmentEntry): string {
  if (typeof assigned === 'string') return `      - ${scalar(assigned)}\n`;
  const pairs = Object.entries(assigned).map(([key, text]) => `${key}: ${scalar(text as string)}`);
  return `      - ${pairs.join('\n        ')}\n`;
}

function isSimple(text: string): boolean {
  return SIMPLE.test(text) && !text.includes(': ');
}

function scalar(text: string): string {
  if (isSimple(text)) return TYPED.test(text) ? `"${text}"` : text;
  return text.startsWith('@') && isSimple(text.slice(1)) ? `"${text}"` : whole([text]).slice('- '.length, -1);
}

export const YAML_SYNTAX: Syntax = {
  start: (permissions) => whole({ permissions }),
  section: (name) => ({ open: `${name}:\n`, between: '', close: '', empty: `${name}: {}\n` }),
  entry,
  user,
  end: '',
};
