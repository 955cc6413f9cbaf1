export type SqlValue = string | number | null;

/** SQL text with `?` for each value. A name in braces, as in `{auth_groups}`, is one of our tables. */
export class Sql {
  constructor(
    readonly text: string,
    readonly values: readonly SqlValue[] = [],
  ) {}
}

/** Whatever is put into the template is sent as a parameter, unless it is `Sql` itself. A list becomes `(?, ?)`. */
export function sql(strings: TemplateStringsArray, ...parts: (Sql | SqlValue | readonly SqlValue[])[]): Sql {
  const values: SqlValue[] = [];
  let text = strings[0] as string;
  for (let at = 0; at < parts.length; at++) {
    const part = toSql(parts[at]);
    text += part.text + (strings[at + 1] as string);
    for (const value of part.values) values.push(value);
  }
  return new Sql(text, values);
}

export function join(parts: Sql[], separator: string): Sql {
  const values: SqlValue[] = [];
  for (const part of parts) for (const value of part.values) values.push(value);
  return new Sql(parts.map(({ text }) => text).join(separator), values);
}

/** The conditions that are present, joined by AND. */
export function allOf(...conditions: (Sql | false | undefined)[]): Sql {
  const present = conditions.filter((condition) => condition instanceof Sql);
  return present.length > 0 ? join(present, ' AND ') : sql`1 = 1`;
}

/** Row ids are written into the text, because a statement can take only so many parameters. */
export function idList(ids: readonly number[]): Sql {
  return new Sql(`(${ids.map((id) => BigInt(id)).join(', ') || 'NULL'})`);
}

function toSql(part: Sql | SqlValue | readonly SqlValue[] | undefined): Sql {
  if (part instanceof Sql) return part;
  if (part === undefined) throw new TypeError('A value of an SQL statement is undefined.');
  if (typeof part !== 'object' || part === null) return new Sql('?', [part]);
  return new Sql(part.length > 0 ? `(?${', ?'.repeat(part.length - 1)})` : '(NULL)', part);
}
