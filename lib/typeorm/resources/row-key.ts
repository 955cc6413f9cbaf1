import type { EntityMetadata } from 'typeorm';
import { isStorable } from '../../utils/arguments.js';

export type KeyColumn = EntityMetadata['columns'][number];

const INTEGER_TYPE = /^(unsigned big |tiny|small|medium|big)?int(eger|2|4|8|64)?$/;
const DECIMAL_TYPE = /^(dec|decimal|numeric|fixed|real|float\d?|double( precision)?)$/;
const INTEGER = /^(0|-?[1-9]\d{0,19})$/;
const DECIMAL = /^-?\d{1,65}(\.\d{1,30})?$/;
const UUID = /^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/i;
const MAX_KEY_LENGTH = 2048;

/**
 * A client's value as a key of the column, or `undefined` when it cannot be one. Left to the databases, "1abc" is
 * an error on PostgreSQL and row 1 on MySQL.
 */
export function toRowKey(column: KeyColumn, value: unknown): string | number | undefined {
  const text = Number.isSafeInteger(value) ? String(value) : value;
  if (typeof text !== 'string' || !isStorable(text, MAX_KEY_LENGTH)) return undefined;
  const type = column.type === Number ? 'int' : String(column.type);
  if (type === 'uuid' || column.generationStrategy === 'uuid') return UUID.test(text) ? text.toLowerCase() : undefined;
  if (DECIMAL_TYPE.test(type)) return DECIMAL.test(text) ? text : undefined;
  if (!INTEGER_TYPE.test(type)) return text;
  if (!INTEGER.test(text)) return undefined;
  return Number.isSafeInteger(Number(text)) ? Number(text) : text;
}
