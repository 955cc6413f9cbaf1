// Each kind of column: what rows store in it, what conditions ask of it, and how the manual says that a value is read.
// `read` gives something that `===` and `<` compare, or OPEN where the
// manual is silent. For an OPEN value the answers only have to agree with each other.
export const OPEN = Symbol('open');

const sql = (text) => () => `'${text}'`;
const bytes = (hex) => Buffer.from(hex, 'hex');
const at = (time) => new Date(`2024-03-10T${time}`);

/** A number in units of 10^-30, which keeps every digit. */
function exact(value) {
  if (typeof value === 'number' && /e/.test(String(value))) return BigInt(Math.round(value * 1e30));
  const [, sign, whole, part = ''] = /^(-?)(0|[1-9]\d*)(?:\.(\d+))?$/.exec(String(value)) ?? [];
  return whole ? BigInt(sign + whole + part.padEnd(30, '0')) : OPEN;
}

const integer = (value) => (typeof value === 'string' && !/^(0|-?[1-9]\d*)$/.test(value) ? OPEN : exact(value));
const text = (value) => (typeof value === 'string' || Number.isInteger(value) ? String(value) : OPEN);
const instant = (value) => (value instanceof Date && value !== REPEATED ? value.getTime() : OPEN);
const float = (value) => (typeof value === 'number' ? value : OPEN);
const single = (value) => Math.fround(value);
const uuid = (value) => (/^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/.test(value) ? value : OPEN);

export const UUIDS = ['0a', '0b', 'ff', '10', 'c3', '77'].map((end) => `123e4567-e89b-42d3-a456-4266141740${end}`);
const WORDS = ['a', 'A', 'a ', ' a', '', ' ', 'é', 'e', 'É', 'ß', 'ss', '7', '07', '0', "o'%_\\", ':p', '?', '$1'];
const WIDE = ['e\u0301', '😀', '😁', '日本', '\ufffd', 'a\u200b'];
const BIG = ['9007199254740992', '9007199254740993', '9223372036854775807', '-9223372036854775808'];
const TIMES = ['12:00:00', '12:00:00.123', '12:00:00.123001', '12:00:00.123999', '12:00:00.124', '11:59:59.999999'];
/** In New York, 01:30 for the second time that night. */
const REPEATED = new Date('2024-11-03T06:30:00Z');
const INSTANTS = ['12:00:00', '12:00:00.123', '12:00:00.124', '11:59:59.999', '12:00:01'].map(at);
const FAR = [new Date(0), new Date(-1), new Date('0050-01-01'), new Date('+012000-01-01'), new Date('-000100-01-01')];

export class Cents {
  constructor(cents) {
    this.cents = cents;
  }
}

const nullSafe = (to, from) => ({
  to: (value) => (value === null || value === undefined ? value : to(value)),
  from: (value) => (value === null || value === undefined ? value : from(value)),
});

export const PREFIXED = nullSafe(
  (value) => `x-${value}`,
  (value) => value.slice(2),
);

/** The kind of a key, or of a column that points at one. */
export const keyKind = (asked) => ({
  asked,
  read: (value) =>
    Buffer.isBuffer(value) ? value.toString('hex') : value instanceof Date ? value.getTime() : String(value),
});

export function kindsOn(engine) {
  const by = (sqlite, postgres, mariadb) => ({ sqlite, postgres, mariadb })[engine];
  const kind = (column, read, stored, more = [], ordered = false) =>
    column && {
      column: typeof column === 'object' ? column : { type: column },
      read,
      stored,
      asked: [...stored.filter((value) => typeof value !== 'function'), ...more],
      ordered,
    };
  const ordered = (column, read, stored, more) => kind(column, read, stored, more, true);
  // On SQLite, TypeORM never writes more than milliseconds, and would read more as local time.
  const times = TIMES.map((each) => (engine === 'sqlite' ? each.slice(0, 12) : each));
  const time = (column, stored = [...times.map((each) => `2024-03-10 ${each}`), '2024-11-03 01:45:00'].map(sql)) =>
    ordered(column, instant, stored, [...INSTANTS, ...FAR, REPEATED, '2024-03-10', 0]);
  const states = ['open', 'done', '1', "it's"];
  const kinds = {
    int: ordered(
      'int',
      integer,
      [0, 1, -1, 7, 2147483647, -2147483648],
      ['7', 7n, 6.5, -0.5, -0, 1e12, -1e30, '07', '7 ', '7a', '', '6.5', true],
    ),
    small: ordered('smallint', integer, [0, 7, 32767], [32768, -40000, 1e-7]),
    unsigned: ordered(by(null, null, { type: 'bigint', unsigned: true }), integer, ['0', '18446744073709551615'], [-1]),
    // SQLite's driver rounds what it reads beyond 2^53.
    big: ordered(
      'bigint',
      integer,
      ['0', '7', '9007199254740991', ...by([], BIG, BIG)],
      [7, 7.5, 9007199254740993n, '9223372036854775808', '-9223372036854775809', BIG[2]],
    ),
    decimal: ordered(
      { type: 'decimal', precision: 30, scale: 4 },
      exact,
      ['0', '0.1', '-0.1', '7', '10.5', '9.9999', ...by([], ...Array(2).fill(['12345678901234567890.0001']))],
      [0.1, 7n, '10.50', '0.10001', -0.00001, '12345678901234567890', 1e40, 1e-9, 'x', '1e1'],
    ),
    double: ordered(
      'double precision',
      float,
      [0, 0.1, 0.3, 0.1 + 0.2, -1.5, 1e300, 1e-300, 7],
      ['0.1', 7n, -0, 'x', Number.MAX_VALUE, Number.MIN_VALUE],
    ),
    single: ordered(
      by('float', 'real', 'float'),
      by(float, single, float),
      [0, 0.1, 0.5, -1.1, 16777216, 1.2345678],
      [1e300, 1e-300],
    ),
    text: kind('varchar', text, [...WORDS, ...WIDE], [7, 0, 'a\0', '\ud83d', 'a'.repeat(300), true]),
    long: kind('text', text, ['a', 'A', 'a ', '😀', ''], [0]),
    collated: kind(
      by({ type: 'varchar', collation: 'NOCASE' }, 'citext', { type: 'varchar', charset: 'latin1' }),
      text,
      ['a', 'A', 'a ', 'é', 'É', 'e', '?', '€'],
      ['😀', '日本', 'ā'],
    ),
    narrow: kind(
      by({ type: 'text', collation: 'RTRIM' }, null, { type: 'varchar', charset: 'utf8mb3' }),
      text,
      ['a', 'a ', 'é', '?'],
      ['😀'],
    ),
    padded: kind(
      { type: by('character', 'char', 'char'), length: 4 },
      (value) => (/^\S{4}$/.test(value) ? value : OPEN),
      ['abcd', 'ABCD', 'ab', 'ab ', ' ab', ''],
      ['ab  ', 'abcd ', 'abcde', '    '],
    ),
    uuid: kind('uuid', uuid, UUIDS, [UUIDS[0].toUpperCase(), UUIDS[0].replaceAll('-', ''), 'x', 0]),
    flag: kind(Boolean, (value) => (typeof value === 'boolean' ? value : OPEN), [true, false], [0, 1, 2, 'true', '1']),
    state: kind({ type: by('simple-enum', 'enum', 'enum'), enum: states.slice(0, 3) }, text, states.slice(0, 3), [
      'OPEN',
      'open ',
      '',
      1,
      2,
      states[3],
    ]),
    level: kind({ type: by('simple-enum', 'enum', 'enum'), enum: [2, 0, 10] }, text, [2, 0, 10], [1, 3, '2']),
    day: ordered(
      'date',
      (value) => (/^\d{4}-\d\d-[012]\d$/.test(value) ? value : OPEN),
      ['2024-03-10', '2024-03-09', '2024-02-29', '1969-12-01'],
      ['2023-02-30', '2024-3-10', 'x', '9999-12-01', '0000-00-99', at('00:00:00'), at('12:00:00'), ...FAR],
    ),
    micros: time({ type: by('datetime', 'timestamp', 'datetime'), precision: 6 }),
    zoned: time(by(null, 'timestamptz', { type: 'timestamp', precision: 6 })),
    seconds: time({ type: by('datetime', 'timestamp', 'datetime'), precision: 0 }, [
      at('12:00:00'),
      at('12:00:01'),
      sql('2024-03-10 12:00:00'),
    ]),
    stamped: time({ type: Date, default: () => 'CURRENT_TIMESTAMP' }, [undefined, INSTANTS[0], INSTANTS[1]]),
    binary: kind(
      by('blob', 'bytea', { type: 'varbinary', length: 8 }),
      (value) => (Buffer.isBuffer(value) ? value.toString('hex') : OPEN),
      ['', '00', '61', '41', '6100', '6120', 'ff', 'fe'].map(bytes),
      ['a', 0],
    ),
    prefixed: kind({ type: 'varchar', transformer: PREFIXED }, text, ['a', 'A', 'x-a', ''], ['b']),
    money: kind(
      {
        type: 'int',
        transformer: nullSafe(
          (value) => value.cents,
          (value) => new Cents(value),
        ),
      },
      (value) => value.cents,
      [0, 7, 100].map((cents) => new Cents(cents)),
      [new Cents(1)],
    ),
    price: ordered(
      { type: 'decimal', precision: 10, scale: 2, transformer: nullSafe(String, Number) },
      exact,
      [0, 0.1, 9.99, 10],
      [9.995],
    ),
    epoch: ordered(
      {
        type: 'bigint',
        transformer: nullSafe(
          (value) => value.getTime(),
          (value) => new Date(Number(value)),
        ),
      },
      instant,
      INSTANTS,
      FAR,
    ),
    yes: kind(
      {
        type: 'varchar',
        transformer: nullSafe(
          (value) => (value ? 'Y' : 'N'),
          (value) => value === 'Y',
        ),
      },
      Boolean,
      [true, false],
    ),
  };
  kinds.stamped.asked.shift();
  return Object.fromEntries(Object.entries(kinds).filter(([, each]) => each));
}
