/**
 * An immutable set of small integers, in the smaller of two forms: a bitset over the range that it spans,
 * or a sorted list when its members are far apart.
 */
export class NumberSet {
  readonly #cells: Int32Array;
  /** The word at which the bitset starts, or -1 for a sorted list. */
  readonly #firstWord: number;

  constructor(ascending: readonly number[]) {
    const firstWord = (ascending[0] ?? 0) >> 5;
    const words = ((ascending.at(-1) ?? -1) >> 5) - firstWord + 1;
    const sparse = words > ascending.length;
    this.#firstWord = sparse ? -1 : firstWord;
    const cells = (this.#cells = sparse ? Int32Array.from(ascending) : new Int32Array(words));
    if (sparse) return;
    for (const number of ascending) {
      const word = (number >> 5) - firstWord;
      cells[word] = (cells[word] as number) | (1 << number);
    }
  }

  has(number: number): boolean {
    const cells = this.#cells;
    if (this.#firstWord >= 0) {
      const word = (number >> 5) - this.#firstWord;
      // A shift counts modulo 32, which picks the bit within the word.
      return word >= 0 && word < cells.length && ((cells[word] as number) & (1 << number)) !== 0;
    }
    let low = 0;
    let high = cells.length - 1;
    while (low < high) {
      const middle = (low + high) >> 1;
      if ((cells[middle] as number) < number) low = middle + 1;
      else high = middle;
    }
    return cells[low] === number;
  }

  toArray(): number[] {
    if (this.#firstWord < 0) return [...this.#cells];
    const first = this.#firstWord << 5;
    const numbers: number[] = [];
    for (let number = first; number < first + 32 * this.#cells.length; number++) {
      if (this.has(number)) numbers.push(number);
    }
    return numbers;
  }

  equals(other: NumberSet): boolean {
    return (
      this.#firstWord === other.#firstWord &&
      this.#cells.length === other.#cells.length &&
      this.#cells.every((cell, at) => cell === other.#cells[at])
    );
  }
}
