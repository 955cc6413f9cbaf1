import { AuthzError } from '../../errors/authz.error.js';
import { toId } from '../../rbac/ids.js';
import { type HeldKind, toNames } from '../../rbac/names.js';
import { withoutFormulaGuard } from '../../utils/csv.js';
import { doubtAbout } from '../../utils/doubtful-ids.js';
import { showFirst } from '../../utils/show.js';
import { readTypedDate } from '../dates.js';

/** The ways to keep a spreadsheet from dropping the zeros of an id. */
const AS_TEXT = /^(?:="([^"]*)"|'(\d+))$/;
const FORMULA = 'is a formula. Save its value';
/** Spaces, and the invisible marks that a paste brings along. */
const UNSEEN_ENDS = /^[\s\p{Cf}]+|(?<![\s\p{Cf}])[\s\p{Cf}]+$/gu;

/** What a cell says, without the spaces around it and the marks that make it text. */
export function textOf(cell: string): string {
  const unguarded = withoutFormulaGuard(cell);
  if (isGuarded(cell)) return unguarded;
  const text = unguarded.replace(UNSEEN_ENDS, '');
  return text.replace(AS_TEXT, '$1$2').trim();
}

/** An id that a spreadsheet may have spoilt needs a `'` in front. */
export function idIn(cell: string, what: string): string {
  const text = textOf(cell);
  const doubt = isGuarded(cell) ? undefined : text.startsWith('=') ? FORMULA : doubtAbout(text);
  if (doubt === undefined) return toId(text, what);
  throw new AuthzError('invalid_id', `${showFirst(text)} ${doubt}. If it is the id, put a ' in front.`);
}

/** No name has any of these characters, so a cell can list several. */
export function namesIn(cell: string, kind: HeldKind): string[] {
  return toNames(
    kind,
    textOf(cell)
      .split(/[,;|\r\n]/)
      .filter((name) => name.trim() !== ''),
  );
}

export function expiryIn(cell: string): Date | null {
  const text = textOf(cell);
  return text.toLowerCase() === 'never' ? null : readTypedDate(text);
}

function isGuarded(cell: string): boolean {
  return cell.startsWith("'") && !withoutFormulaGuard(cell).startsWith(/^'+/.exec(cell)?.[0] as string);
}
