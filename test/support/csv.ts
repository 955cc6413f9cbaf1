import { parse } from 'csv-parse/sync';

/** The rows of a file as objects, by a parser that is not ours. */
export const recordsOf = (text): any[] => parse(text, { bom: true, columns: true });

/** Its lines, the header first. */
export const linesOf = (text) => text.replace('\uFEFF', '').trimEnd().split('\r\n');

/** Ids that a spreadsheet, a parser or a terminal might take for something else. */
export const ODD_IDS = [
  ...[
    '=1+1',
    '+49',
    '-7',
    '@SUM(A1)',
    '\t=1',
    '\r=1',
    ' =1',
    '＝1',
    "'=1",
    "''@x",
    "'",
    "o'neil",
    'a;=1',
    'a;"=1',
    'a\t+1',
    'a\n=1',
  ],
  ...[
    '007',
    "'007",
    '7',
    '10',
    '0',
    '4294967294',
    '4294967295',
    '1.0',
    "'1.0",
    '1E+5',
    '1e5',
    '0x1f',
    '1,000',
    '1;2',
    '#N/A',
    'a@b.c, d@e.f',
  ],
  ...[
    ' lead',
    'trail ',
    '\u200bunseen',
    'unseen\ufeff',
    ' ',
    'a,b',
    '"quoted"',
    'two\r\nlines',
    'end\n',
    'esc\u001b[0m',
    'a\u2028b',
  ],
  ...[
    'null',
    'True',
    '~',
    '*',
    '- a',
    'a: b',
    'a:',
    'a #b',
    '---',
    '<<',
    '{a}',
    '__proto__',
    'user',
    'auth0|5f',
    'Иван',
    '😀',
    'x'.repeat(255),
  ],
];
