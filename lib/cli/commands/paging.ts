import { type Command, InvalidArgumentError } from 'commander';
import { MAX_PAGE_SIZE, type Page, type PageOptions } from '../../rbac/paging.js';
import type { Outcome } from '../terminal.js';
import { listed } from './format.js';

const DEFAULT_LIMIT = 100;

export type PageFlags = Pick<PageOptions, 'search'> & { limit: number; offset: number };

export function withPaging(command: Command): Command {
  return command
    .option('--search <text>', 'only those that contain this text')
    .option('--limit <n>', `how many to list, at most ${MAX_PAGE_SIZE}`, wholeNumber, DEFAULT_LIMIT)
    .option('--offset <n>', 'how many to skip', wholeNumber, 0);
}

/** Reads the page that the flags name, and says when there is more. */
export async function paged<Item>(
  heading: string,
  { search, limit, offset }: PageFlags,
  read: (page: PageOptions) => Promise<Page<Item>>,
  textOf: (item: Item) => string,
): Promise<Outcome> {
  const { items, total } = await read({ search, limit, offset });
  const next = offset + items.length;
  const lines = listed(
    items.length === total ? heading : `${heading} (${items.length} of ${total})`,
    items.map(textOf),
  );
  return { json: { items, total }, lines: next < total ? [...lines, `For more, add --offset ${next}.`] : lines };
}

function wholeNumber(text: string): number {
  if (/^\d+$/.test(text)) return Number(text);
  throw new InvalidArgumentError('It must be a whole number.');
}
