import type { DataSource } from 'typeorm';

type Escape = (sql: string, parameters: object, nativeParameters: object) => [text: string, values: unknown[]];

/** A statement with `:name` parameters, as the driver takes it. TypeORM 0.3 needs the third argument, which 1 has dropped. */
export function withPlaceholders({ driver }: DataSource, sql: string, parameters: object): ReturnType<Escape> {
  return (driver as { escapeQueryWithParameters: Escape }).escapeQueryWithParameters(sql, parameters, {});
}
