/** Like `chunks`, for items that are made as they are read. */
export function* batches<Item>(items: Iterable<Item>, size: number): Generator<Item[]> {
  let batch: Item[] = [];
  for (const item of items) {
    if (batch.push(item) < size) continue;
    yield batch;
    batch = [];
  }
  if (batch.length > 0) yield batch;
}

/** What `generate` yields, anew each time that it is read. */
export function repeatable<Item>(generate: () => Iterator<Item>): Iterable<Item> {
  return { [Symbol.iterator]: generate };
}

export function filtered<Item>(items: Iterable<Item>, isKept: (item: Item) => boolean): Iterable<Item> {
  return repeatable(function* () {
    for (const item of items) if (isKept(item)) yield item;
  });
}

export function chained<Item>(lists: Iterable<Item>[]): Iterable<Item> {
  return repeatable(function* () {
    for (const list of lists) yield* list;
  });
}

export function isEmpty(items: Iterable<unknown>): boolean {
  return items[Symbol.iterator]().next().done === true;
}
