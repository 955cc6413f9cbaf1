import { CsvError, parse } from 'csv-parse/sync';
import type { Header } from './header.js';
import type { Problems } from './problems.js';

const BYTES_SEARCHED = 64 * 1024;
const MAX_ROW_BYTES = 1024 * 1024;

const UNCLOSED = 'This row does not end. See that each of its quotes is closed.';
const STRAY = 'A quote stands in the middle of a cell. Put the whole cell in quotes, and double those within it.';

/** Calls `visit` with each row below the header, its number, and how much of the file has been read. */
export function eachRow(
  utf8: Buffer,
  header: Header,
  problems: Problems,
  visit: (cells: string[], row: number, share: number) => void,
): void {
  const body = utf8.subarray(header.offset);
  const rowAfter = (records: number, emptyLines: number): number => header.row + records + emptyLines;
  try {
    parse(body, {
      delimiter: header.delimiter,
      record_delimiter: ['\r\n', '\n', '\r'],
      trim: true,
      skip_empty_lines: true,
      relax_column_count: true,
      max_record_size: MAX_ROW_BYTES,
      // Only for cells like ="007". Otherwise an open quote could swallow rows unnoticed.
      relax_quotes: /(?:^|[,;\t|]) *="[^"\r\n]*" *(?:$|[,;\t|])/m.test(body.toString('latin1', 0, BYTES_SEARCHED)),
      on_record: (cells, { records, empty_lines, bytes }) => {
        if (records > 1) visit(cells, rowAfter(records - 1, empty_lines), bytes / body.length);
        return null;
      },
    });
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    const isOpen = ['CSV_QUOTE_NOT_CLOSED', 'CSV_MAX_RECORD_SIZE'].includes(error.code);
    problems.add({ row: rowAfter(Number(error.records), Number(error.empty_lines)), cause: isOpen ? UNCLOSED : STRAY });
  }
}
