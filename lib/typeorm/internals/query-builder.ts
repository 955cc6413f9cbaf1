import { type EntityMetadata, InstanceChecker, type ObjectLiteral, type SelectQueryBuilder } from 'typeorm';
import { AuthzError } from '../../errors/authz.error.js';
import { unsupportedVersion } from '../../errors/unsupported-version.error.js';
import { dataSourceOf } from './data-source.js';

/*
 * TypeORM 0.3.20 to 1.1. A builder keeps its state in `expressionMap`, and no public call tells what it selects or
 * adds a condition that later calls cannot undo. So a scoped query's map guards three of its own properties, and hands
 * that on to its clones, through which TypeORM counts and pages. `checkQueryBuilder` tries all of it on a spare builder,
 * once for each data source.
 */

export type Query = SelectQueryBuilder<ObjectLiteral>;

type State = Query['expressionMap'];

const conditionsOf = new WeakMap<State, string[]>();
const checked = new WeakSet<object>();

/** `undefined` for anything but a select of an entity. */
export function entityOf(query: unknown): EntityMetadata | undefined {
  const alias = InstanceChecker.isSelectQueryBuilder(query) ? query.expressionMap.mainAlias : undefined;
  return alias?.hasMetadata ? alias.metadata : undefined;
}

/** Holds the query to its conditions so far and to these, and keeps it from sharing a cache entry by an id. */
export function confine(query: Query, ...conditions: string[]): void {
  const dataSource = dataSourceOf(query) ?? query;
  if (!checked.has(dataSource)) checkQueryBuilder(query);
  checked.add(dataSource);
  (conditionsOf.get(query.expressionMap) ?? guard(query.expressionMap)).push(...conditions);
}

function checkQueryBuilder(query: Query): void {
  const probe = query.createQueryBuilder().select('1').from('authz_probe', 'probe').cache('id');
  const { cache, cacheId, mainAlias } = probe.expressionMap;
  if (!cache || cacheId !== 'id') throw unsupportedVersion('TypeORM', 'how it caches a query');
  guard(probe.expressionMap).push('kept');
  const text = probe.where('one').orWhere('other').clone().getQuery();
  if (mainAlias?.name !== 'probe' || !/WHERE \(.*one.* OR .*other.*\) AND \([ (]*kept[ )]*\)$/.test(text))
    throw unsupportedVersion('TypeORM', 'how it builds a WHERE clause');
}

/** Returns the list of the map's conditions. */
function guard(state: State): string[] {
  const conditions: string[] = [];
  const { cacheId } = state;
  const clone = state.clone.bind(state);
  let { extraAppendedAndWhereCondition: others, mainAlias } = state;
  conditionsOf.set(state, conditions);

  // TypeORM joins it to the bracketed rest of the WHERE clause with AND. `where()` leaves it alone, and paging sets it.
  intercept(state, 'extraAppendedAndWhereCondition', {
    get: () => [others, ...conditions].flatMap((it) => (it ? `(${it})` : [])).join(' AND '),
    set: (condition) => (others = condition),
  });
  // An entry with an id is served whatever the SQL. Without the id the app could not remove it, so there is none at all.
  intercept(state, 'cacheId', {
    get: () => undefined,
    set: (id) => {
      if (id) state.cache = false;
    },
  });
  state.cacheId = cacheId;
  intercept(state, 'mainAlias', {
    get: () => mainAlias,
    set: (alias) => {
      if (alias?.tablePath === mainAlias?.tablePath && alias?.name !== mainAlias?.name) throw realiased();
      mainAlias = alias;
    },
  });
  state.clone = () => {
    const copy = Object.assign(clone(), { extraAppendedAndWhereCondition: others });
    guard(copy).push(...conditions);
    return copy;
  };
  return conditions;
}

function intercept<Key extends keyof State>(
  state: State,
  key: Key,
  accessors: { get: () => State[Key] | undefined; set: (value: State[Key]) => void },
): void {
  Object.defineProperty(state, key, { ...accessors, enumerable: true, configurable: true });
}

function realiased(): AuthzError {
  return new AuthzError(
    'invalid_scope',
    'A scoped query cannot take its table again under another alias, which the scope would not restrict. Call from() before gate.scope(), and write by the keys that you select.',
  );
}
