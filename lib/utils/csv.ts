/** Without it, Excel reads UTF-8 as the system's legacy code page. */
const BYTE_ORDER_MARK = '\uFEFF';

/** What starts a formula. Excel in East Asia takes the full-width forms too. */
const FORMULA = String.raw`=+\-@\uFF1D\uFF0B\uFF0D\uFF20`;

/** A formula, or space that a reader would trim. Apostrophes before either count, so that the guard can be taken off again. */
const GUARDED = new RegExp(String.raw`^'*[${FORMULA}\s]|\s$`);

/** Where Excel splits at semicolons it ignores the quotes of all cells but the first, so a new cell starts after each of these. */
const BREAK = String.raw`[;\t\r\n]`;
const INNER_FORMULA = new RegExp(String.raw`(${BREAK})(?=['" ]*[${FORMULA}])`, 'g');
const INNER_GUARD = new RegExp(String.raw`(${BREAK})'(?=['" ]*[${FORMULA}])`, 'g');

const PLAIN = /^(?:\w[\w.:*@-]*)?$/;

/** A cell that no spreadsheet runs as a formula. */
export function csvCell(text: string): string {
  if (PLAIN.test(text)) return text;
  const guarded = `${GUARDED.test(text) ? "'" : ''}${text.replace(INNER_FORMULA, "$1'")}`;
  return guarded !== text || /[",;\t\r\n]/.test(text) ? `"${guarded.replaceAll('"', '""')}"` : text;
}

/** The text that `csvCell` was given, from the cell as a parser returns it. */
export function withoutFormulaGuard(cell: string): string {
  if (!cell.includes("'")) return cell;
  return (cell.startsWith("'") && GUARDED.test(cell.slice(1)) ? cell.slice(1) : cell).replace(INNER_GUARD, '$1');
}

export function csvCells(cells: readonly (string | null | undefined)[]): string {
  return cells.map((cell) => csvCell(cell ?? '')).join(',');
}

export function csvRow(cells: readonly (string | null | undefined)[]): string {
  return `${csvCells(cells)}\r\n`;
}

export function csvHeader(columns: readonly string[]): string {
  return `${BYTE_ORDER_MARK}${csvRow(columns)}`;
}
