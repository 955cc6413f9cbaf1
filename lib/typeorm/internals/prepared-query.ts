import type { QueryResult, QueryRunner } from 'typeorm';

/*
 * TypeORM 0.3.20 to 1.1 cannot prepare a statement, and going straight to the driver would hide it from the app's logger
 * and subscribers. `query()` sends its text to whatever `this.connect()` gives, so a runner that differs in that one
 * method does everything else as usual.
 */

type Send = (...args: unknown[]) => unknown;

interface DriverConnection {
  query: Send;
  /** Only mysql2 has these. */
  execute?: Send;
  promise(): { execute: Send };
}

/**
 * Like `runner.query`. `name` is for PostgreSQL, and must stand for this one text. A TypeORM that finds its connection in
 * another way runs the statement unprepared. One that asks more of it fails in a way that `isUnforeseenUse` tells.
 */
export function queryPrepared(
  runner: QueryRunner,
  name: string | undefined,
  text: string,
  values: unknown[],
): Promise<QueryResult> {
  const connect = async (): Promise<object> => {
    const connection = (await runner.connect()) as DriverConnection;
    if (name === undefined) return executing(connection);
    // A tracer may have added a comment.
    return {
      query: (sent: unknown, bound: unknown) =>
        connection.query({ name: sent === text ? name : undefined, text: sent }, bound),
    };
  };
  // With `Object.create`, V8 would make a prototype of each new runner, which slows all the code that touches runners.
  const preparing = new Proxy(runner, {
    get: (_, key): unknown => (key === 'connect' ? connect : Reflect.get(runner, key)),
  });
  return preparing.query(text, values, true);
}

/** TypeORM 0.3 passes a callback, and 1.0 asks for promises. */
function executing(connection: DriverConnection): object {
  if (!connection.execute) return connection;
  return {
    query: connection.execute.bind(connection),
    promise: () => ({ query: (...args: unknown[]) => connection.promise().execute(...args) }),
  };
}

/** It does not stop the boot, as other changes of TypeORM do, because the statement can still run unprepared. */
export function isUnforeseenUse(error: unknown): boolean {
  const { driverError = error } = Object(error) as { driverError?: unknown };
  return (Object(driverError) as Error).name === 'TypeError';
}
