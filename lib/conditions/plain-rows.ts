import { isObjectId } from '../rbac/ids.js';
import { isPlainObject } from '../utils/arguments.js';
import { setOwn } from '../utils/classes.js';
import { isDate, show } from '../utils/show.js';
import { hasOperators, OPERATORS } from './condition-reader.js';
import {
  type Column,
  type Expression,
  isAmong,
  type Key,
  type Order,
  type Property,
  type Relation,
  type RowType,
} from './expression.js';
import { ColumnFault, invalidCondition } from './faults.js';

const INTEGER = /^(0|-?[1-9]\d*)$/;
const NUMBER = /^-?\d+(\.\d+)?$/;

/** Rows with no entity, as from Prisma or raw SQL. All that a condition reads has to be on the object. */
export class PlainType implements RowType {
  readonly subclasses = [];
  readonly keys = [];
  readonly identity = ['id', '_id'];

  constructor(
    readonly name: string,
    readonly resource?: RowType['resource'],
  ) {}

  property(key: string, condition?: unknown): Property {
    if (!isPlainObject(condition)) return new PlainColumn(this, key, keyOf);
    const keys = Object.keys(condition);
    if (hasOperators(condition) && keys.every((it) => OPERATORS.includes(it))) return new PlainColumn(this, key, keyOf);
    return new PlainRelation(this, key, keys.includes('some') || keys.includes('none'));
  }

  aliasesOf(key: string): string[] {
    return [key];
  }

  /** What a client says of a related row cannot be checked, so a condition that reads it throws. */
  change(copy: object, changes: Record<string, unknown>): void {
    const keyOnly = (it: unknown): unknown => {
      const isRow = typeof it === 'object' && it !== null && (isPlainObject(it) || 'id' in it) && !isObjectId(it);
      return isRow ? { id: (it as { id?: unknown }).id } : it;
    };
    for (const [key, value] of Object.entries(changes))
      if (value !== undefined) setOwn(copy, key, Array.isArray(value) ? value.map(keyOnly) : keyOnly(value));
  }
}

class PlainColumn implements Column {
  readonly kind = 'column';

  constructor(
    readonly owner: RowType,
    readonly path: string,
    private readonly toKey: (value: unknown) => Key | undefined,
  ) {}

  read(row: object): Key | null {
    const value = valueOf(row, this);
    const key = value === null ? null : this.toKey(value);
    if (key !== undefined) return key;
    throw invalidCondition(
      `${this.owner.name} has ${show(value)} for ${show(this.path)}, which this condition cannot compare.`,
    );
  }

  isNull(): Expression {
    return { op: 'null', column: this.as(() => true) };
  }

  /** There is no type to read a value as, so each stands for all its spellings: 7 for "7", and true for 1. */
  isIn(values: readonly unknown[]): Expression {
    if (values.some(isDate)) return isAmong(this.as(timeOf), values.map(required(timeOf)), values);
    const spellings = values.map(required(keyOf)).flatMap((key): Key[] => {
      if (typeof key === 'boolean') return [key, Number(key)];
      if (typeof key !== 'string') return [key, String(key)];
      return INTEGER.test(key) ? [key, keyOf(BigInt(key)) as Key] : [key];
    });
    return isAmong(this, spellings, values);
  }

  isId(ids: readonly string[]): Expression {
    return this.isIn(ids);
  }

  compare(op: Order, value: unknown): Expression {
    const toKey = numberOf(value) === undefined ? timeOf : numberOf;
    return { op, column: this.as(toKey), key: required(toKey)(value), given: value };
  }

  private as(toKey: PlainColumn['toKey']): Column {
    return new PlainColumn(this.owner, this.path, toKey);
  }
}

class PlainRelation implements Relation {
  readonly kind = 'relation';
  readonly isOwn = true;
  readonly target: RowType;

  constructor(
    readonly owner: RowType,
    readonly path: string,
    readonly isMany: boolean,
  ) {
    this.target = new PlainType(`${owner.name}.${path}`);
  }

  loaded(row: object): object[] {
    const value = valueOf(row, this);
    const rows: unknown = this.isMany ? value : value === null ? [] : [value];
    if (Array.isArray(rows) && rows.every((it) => typeof it === 'object' && it !== null && !Array.isArray(it)))
      return rows as object[];
    throw invalidCondition(
      `${this.owner.name} has ${show(value)} for ${show(this.path)}, where ${this.isMany ? 'a list of rows' : 'one row'} belongs.`,
    );
  }
}

function valueOf(row: object, { owner, path }: Column | Relation): unknown {
  const value = (row as Record<string, unknown>)[path];
  if (value !== undefined && !(value instanceof Promise)) return value;
  throw invalidCondition(`${owner.name} has no ${show(path)}. It is no entity, so load all that its condition reads.`);
}

function keyOf(value: unknown): Key | undefined {
  if (typeof value === 'string' || typeof value === 'boolean') return value;
  if (typeof value === 'number') return Number.isNaN(value) ? undefined : value;
  if (typeof value === 'bigint') return Number.isSafeInteger(Number(value)) ? Number(value) : value;
  return isObjectId(value) ? String(value.toHexString()) : undefined;
}

/** Also of a decimal, which drivers give as text or as an object of their own. */
function numberOf(value: unknown): Key | undefined {
  if (typeof value === 'number' || typeof value === 'bigint') return keyOf(value);
  const text = Array.isArray(value) || isPlainObject(value) ? '' : String(value);
  if (INTEGER.test(text)) return keyOf(BigInt(text));
  return NUMBER.test(text) ? Number(text) : undefined;
}

function timeOf(value: unknown): Key | undefined {
  if (isDate(value)) return keyOf(value.getTime());
  return typeof value === 'string' && /^\d{4}-\d\d-\d\d/.test(value) ? keyOf(Date.parse(value)) : undefined;
}

function required(toKey: (value: unknown) => Key | undefined): (value: unknown) => Key {
  return (value) => {
    const key = toKey(value);
    if (key === undefined) throw new ColumnFault(`cannot be compared with ${show(value)} in this way.`);
    return key;
  };
}
