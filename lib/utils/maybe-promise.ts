export type MaybePromise<T> = T | Promise<T>;

/**
 * `next(await value)`. With nothing to wait for, what `next` returns or throws comes at once: under an
 * `AsyncLocalStorage`, a promise costs more than a check.
 */
export function andThen<T, Result>(
  value: T | PromiseLike<T>,
  next: (value: T) => MaybePromise<Result>,
): MaybePromise<Result> {
  return isThenable(value) ? Promise.resolve(value).then(next) : next(value);
}

const SETTLED = Promise.resolve();

/** `next(await get())` in an async function, with one promise in place of three. `next` never runs at once. */
export function later<T, Result>(
  get: () => MaybePromise<T>,
  next: (value: T) => MaybePromise<Result>,
): Promise<Result> {
  try {
    const value = get();
    return isThenable(value) ? Promise.resolve(value).then(next) : SETTLED.then(() => next(value));
  } catch (error) {
    // eslint-disable-next-line @typescript-eslint/prefer-promise-reject-errors -- it is passed on as it came
    return Promise.reject(error);
  }
}

/** Asks each in turn, and the next only when this one has answered `undefined`. */
export function firstAnswer<Asked, Answer extends object>(
  all: readonly Asked[],
  ask: (asked: Asked) => MaybePromise<Answer | undefined>,
  from = 0,
): MaybePromise<Answer | undefined> {
  for (let at = from; at < all.length; at++) {
    const answer = ask(all[at] as Asked);
    if (isThenable(answer)) return andThen(answer, (it) => it ?? firstAnswer(all, ask, at + 1));
    if (answer) return answer;
  }
  return undefined;
}

/** Runs `step` for each in turn, and the next only when this one has finished. */
export function allInTurn<Item>(items: readonly Item[], step: (item: Item) => unknown, from = 0): MaybePromise<true> {
  for (let at = from; at < items.length; at++) {
    const done = step(items[at] as Item);
    if (isThenable(done)) return andThen(done, () => allInTurn(items, step, at + 1));
  }
  return true;
}

/** Whatever `await` would wait for, which includes the lazy queries of Prisma and Mongoose. */
function isThenable<T>(value: T | PromiseLike<T>): value is PromiseLike<T> {
  return typeof (value as Partial<PromiseLike<T>> | null | undefined)?.then === 'function';
}
