import { isPermissionName } from '../../rbac/names.js';
import type { AnyLink, Difference } from '../../rbac/storage/records.js';
import type { PageContext } from '../http/page-context.js';

/** With two fields to a row, a page stays well within the 1,000 that Express reads. */
export const ROWS_PER_PAGE = 200;

/**
 * What one admin has ticked (`true`) and unticked (`false`) in the role editor, on all its pages. It has nothing that
 * they left alone, so saving it cannot undo what another admin has done meanwhile.
 */
export type Draft = Map<string, boolean>;

/*
 * The fields `add` and `remove` carry the draft so far. Row 7 has the checkbox `on7`, whose value is its permission,
 * and if that was ticked when the page was shown, the hidden field `was7` too.
 */

export const checkboxField = (row: number): string => `on${row}`;
export const tickedField = (row: number): string => `was${row}`;

export function draftIn(context: PageContext): Draft {
  const draft: Draft = new Map();
  for (const mode of ['add', 'remove'])
    for (const name of context.field(mode).split(' ')) if (name !== '') draft.set(name, mode === 'add');
  for (let row = 0; row < ROWS_PER_PAGE; row++) {
    const [was, is] = [context.field(tickedField(row)), context.field(checkboxField(row))];
    if ((was === '') === (is === '')) continue;
    // A box that is put back as it was is no change, and above all no change the other way.
    if (!draft.delete(was || is)) draft.set(was || is, is !== '');
  }
  return draft;
}

export function namesIn(draft: Draft): Difference<string> {
  const names = [...draft.keys()].sort();
  return { add: names.filter((name) => draft.get(name)), remove: names.filter((name) => !draft.get(name)) };
}

export function fieldsOf(draft: Draft): Record<string, string> {
  const { add, remove } = namesIn(draft);
  return { add: add.join(' '), remove: remove.join(' ') };
}

export function linksIn(draft: Draft, group: string): Difference<AnyLink> {
  const { add, remove } = namesIn(draft);
  const toLinks = (names: string[]): AnyLink[] =>
    names.filter(isPermissionName).map((name) => ({ group, kind: 'permission', name }));
  return { add: toLinks(add), remove: toLinks(remove) };
}
