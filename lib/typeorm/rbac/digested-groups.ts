import type { DataSource } from 'typeorm';
import { withDigest } from './packed-permissions.js';

const MAX_CHARACTERS = 16_000_000;

const ofDataSource = new WeakMap<DataSource, DigestedGroups>();

/** The texts of large groups by their digests. A digest comes from the rows at every load, so nothing here can be stale. */
export class DigestedGroups {
  readonly #texts = new Map<string, string>();
  #characters = 0;

  constructor(private readonly maxCharacters = MAX_CHARACTERS) {}

  static of(dataSource: DataSource): DigestedGroups {
    let groups = ofDataSource.get(dataSource);
    if (!groups) ofDataSource.set(dataSource, (groups = new this()));
    return groups;
  }

  textOf(digest: string): string | undefined {
    return this.#texts.get(digest);
  }

  /** Returns the text to use for what was read, and keeps it if it is all of a large group. */
  learn(read: string): string {
    const found = withDigest(read);
    if (!found) return read;
    const { digest, text } = found;
    const known = this.#texts.get(digest);
    if (known) return known;
    // A copy, because a slice would keep all that was read in memory.
    this.#texts.set(Buffer.from(digest).toString(), text);
    this.#characters += text.length;
    for (const [oldest, { length }] of this.#texts) {
      if (this.#characters <= this.maxCharacters) break;
      this.#texts.delete(oldest);
      this.#characters -= length;
    }
    return text;
  }
}
