import { isDoubtful } from './doubtful-ids.js';

/** Without it, Excel reads UTF-8 as the system's legacy code page. */
const BYTE_ORDER_MARK = '\uFEFF';

/** What starts a formula. Excel in East Asia takes the full-width forms too. */
const FORMULA = String.raw`=+\-@\uFF1D\uFF0B\uFF0D\uFF20`;

/** A formula, or what a reader would trim. Apostrophes before either count, so that the guard can be taken off again. */
const GUARDED = new RegExp(String.raw`^'*[${FORMULA}\s\p{Cf}]|[\s\p{Cf}]$`, 'u');

/** Where Excel splits at semicolons it ignores the quotes of all cells but the first, so a new cell starts after each of these. */
const BREAK = String.raw`[;\t\r\n]`;
const INNER_FORMULA = new RegExp(String.raw`(${BREAK})(?=['" ]*[${FORMULA}])`, 'g');
const INNER_GUARD = new RegExp(String.raw`(${BREAK})'(?=['" ]*[${FORMULA}])`, 'g');

const PLAIN = /^\w[\w.:*@-]*$/;

const ID_COLUMNS = ['user', 'tenant', 'actor'];

/** A cell that no spreadsheet runs as a formula. A `'` in front says that the rest is text, exactly as it stands. */
export function csvCell(text: string, isId = false): string {
  const isMarked = (isId || text.startsWith("'")) && isDoubtful(text);
  if (!isMarked && PLAIN.test(text)) return text;
  const guarded = `${isMarked || GUARDED.test(text) ? "'" : ''}${text.replace(INNER_FORMULA, "$1'")}`;
  return guarded !== text || /[",;{\t\r\n]/.test(text) ? `"${guarded.replaceAll('"', '""')}"` : text;
}

/** The text that `csvCell` was given, from the cell as a parser returns it. */
export function withoutFormulaGuard(cell: string): string {
  if (!cell.includes("'")) return cell;
  const text = cell.replace(INNER_GUARD, '$1');
  const rest = text.slice(1);
  return text.startsWith("'") && (GUARDED.test(rest) || isDoubtful(rest)) ? rest : text;
}

/** A cell is written as an id unless `areIds` says otherwise. */
export function csvRow(cells: readonly (string | null | undefined)[], areIds: boolean[] = []): string {
  return `${cells.map((cell, at) => (cell ? csvCell(cell, areIds[at] ?? true) : '')).join(',')}\r\n`;
}

export type CsvRecord = Readonly<Record<string, string | null | undefined>>;

/** A file in pieces: the header, and then one for each batch. */
export async function* csvText(
  columns: readonly string[],
  batches: AsyncIterable<CsvRecord[]> | Iterable<CsvRecord[]>,
): AsyncGenerator<string> {
  const areIds = columns.map((column) => ID_COLUMNS.includes(column));
  const rowOf = (record: CsvRecord): string =>
    csvRow(
      columns.map((column) => record[column]),
      areIds,
    );
  let header = `${BYTE_ORDER_MARK}${csvRow(columns)}`;
  for await (const batch of batches) {
    // With the first batch, so that a read which fails at once leaves no file that looks empty.
    yield header + batch.map(rowOf).join('');
    header = '';
  }
  if (header) yield header;
}
