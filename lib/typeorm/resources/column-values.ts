import type { EntityMetadata } from 'typeorm';

export type Column = EntityMetadata['columns'][number];

/** A property's value as the column stores it. */
export function toStored({ transformer = [] }: Pick<Column, 'transformer'>, value: unknown): unknown {
  return [transformer].flat().reduce((it, step): unknown => step.to(it), value);
}

export function fromStored({ transformer = [] }: Column, value: unknown): unknown {
  return [transformer].flat().reduceRight((it, step): unknown => step.from(it), value);
}

export function isText(column: Column): boolean {
  return column.type === String || /char|^(tiny|medium|long)?text/.test(String(column.type));
}

/** NaN, an invalid date, or what a date library makes of one. */
export function isInvalid(value: unknown): boolean {
  return Number.isNaN((Object(value) as { valueOf?: () => unknown }).valueOf?.());
}
