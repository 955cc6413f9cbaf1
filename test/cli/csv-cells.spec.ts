import { parse } from 'csv-parse/sync';
import { describe, expect, it } from '@jest/globals';
import { csvCell, withoutFormulaGuard } from '../../lib/utils/csv.js';
import { ODD_IDS } from '../support/csv.js';

const CHARACTERS = ['=', '@', "'", '"', ';', ',', '\n', ' ', '1', '.'];

function everyText(length) {
  return length === 0
    ? ['']
    : ['', ...everyText(length - 1).flatMap((rest) => CHARACTERS.map((first) => first + rest))];
}

describe.each([
  ['an id', true],
  ['other text', false],
])('a cell of CSV with %s', (_, isId) => {
  const texts = [...ODD_IDS, ...everyText(4)];
  const file = texts.map((text) => `a,${csvCell(text, isId)}\r\n`).join('');
  const cells = parse(file).map(([, cell]) => cell);

  it('never starts a formula, also where the file is split at semicolons or tabs with no regard for quotes', () => {
    expect(cells.filter((cell) => /^\s*[=+\-@＝]/.test(cell))).toEqual([]);
    expect(file.split(/[;\t\r\n]/).filter((cell) => /^[" ]*[=+\-@＝]/.test(cell))).toEqual([]);
  });

  it('is read back as it was', () => {
    expect(cells.map(withoutFormulaGuard)).toEqual(texts);
  });

  it('is left as it is if it is ordinary', () => {
    const cellsOf = (some) => some.map((text) => csvCell(text, isId));
    const plain = ['007', 'posts.*', 'ann@example.com', "o'neil", 'r&d team', 'Иван', '2030-01-31T00:00:00.000Z'];
    expect(cellsOf(plain)).toEqual(plain);
    expect(cellsOf(['=1', '@sales', 'a,"b"'])).toEqual([`"'=1"`, `"'@sales"`, '"a,""b"""']);
    expect(cellsOf(['1.0', 'NULL', '*'])).toEqual(isId ? [`"'1.0"`, `"'NULL"`, `"'*"`] : ['1.0', 'NULL', '*']);
  });
});
