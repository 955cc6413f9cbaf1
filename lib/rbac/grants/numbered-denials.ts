import { DeniedNames } from '../denied-names.js';
import type { PermissionIndex } from './permission-index.js';

/** Together they bound the answers kept for one index to 16 MB. */
const MAX_LISTS = 1000;
const MAX_NUMBERS = 16_384;

const FREE = 1;
const BLOCKED = 2;
const NO_ANSWERS = new Uint8Array(0);

const listsOfIndex = new WeakMap<PermissionIndex, Map<string, NumberedDenials>>();

/** Denials that remember their answer for each permission of an index, so that a check compares no text. */
export class NumberedDenials extends DeniedNames {
  #answers = NO_ANSWERS;
  #limit = MAX_NUMBERS;

  /** All who have the same `names`, in the same order, share their answers. */
  static of(names: readonly string[], index: PermissionIndex): NumberedDenials {
    const lists = listsOfIndex.get(index) ?? new Map<string, NumberedDenials>();
    listsOfIndex.set(index, lists);
    const key = names.join('\0');
    let list = lists.get(key);
    if (list) return list;
    if (lists.size >= MAX_LISTS) {
      // Whoever still has one of these compares text until they are loaded again.
      for (const old of lists.values()) [old.#answers, old.#limit] = [NO_ANSWERS, 0];
      lists.clear();
    }
    lists.set(key, (list = new NumberedDenials(names)));
    return list;
  }

  /** Like `blocks`. `number` is that of the permission in the index, if it has one. */
  blocksNumbered(permission: string, number: number | undefined): boolean {
    if (number === undefined) return this.blocks(permission);
    const answer = number < this.#answers.length ? this.#answers[number] : 0;
    return answer === 0 ? this.learn(permission, number) : answer !== FREE;
  }

  private learn(permission: string, number: number): boolean {
    const isBlocked = this.blocks(permission);
    if (number >= this.#limit) return isBlocked;
    if (number >= this.#answers.length) {
      const answers = new Uint8Array(Math.min(this.#limit, 2 * number + 32));
      answers.set(this.#answers);
      this.#answers = answers;
    }
    this.#answers[number] = isBlocked ? BLOCKED : FREE;
    return isBlocked;
  }
}
