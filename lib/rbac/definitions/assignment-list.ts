import { HELD_KINDS, type HeldKind } from '../names.js';
import type { WantedAssignment } from '../writing/differences.js';

/** The numbers of a row. */
const [USER, TENANT, NAME, KIND, EXPIRY, WIDTH] = [0, 1, 2, 3, 4, 5];
const [GLOBAL, NEVER, UNSAID] = [-1, Infinity, -Infinity];

/** Each text once, known by a number. */
class Texts {
  readonly all: string[] = [];
  readonly numbers = new Map<string, number>();

  numberOf(text: string): number {
    let number = this.numbers.get(text);
    if (number === undefined) this.numbers.set(text, (number = this.all.push(text) - 1));
    return number;
  }
}

/** Assignments as numbers outside the heap, so that millions of them fit. An object is made each time one is read. */
export class AssignmentList<Row extends WantedAssignment = WantedAssignment> implements Iterable<Row> {
  length = 0;
  #numbers = new Float64Array(16 * WIDTH);

  constructor(
    private readonly users = new Texts(),
    private readonly names = new Texts(),
  ) {}

  /** In the order in which they first came. */
  get userIds(): readonly string[] {
    return this.users.all;
  }

  /** How many different ids and names it knows. */
  get textCount(): number {
    return this.users.all.length + this.names.all.length;
  }

  hasUser(userId: string): boolean {
    return this.users.numbers.has(userId);
  }

  /** An empty list for some of these rows, which takes no room for their texts. */
  forSome<Some extends WantedAssignment>(): AssignmentList<Some> {
    return new AssignmentList(this.users, this.names);
  }

  push({ userId, tenant, kind, name, expiresAt }: Row): void {
    const start = this.length++ * WIDTH;
    if (start === this.#numbers.length) {
      const full = this.#numbers;
      (this.#numbers = new Float64Array(2 * start)).set(full);
    }
    const numbers = this.#numbers;
    numbers[start + USER] = this.users.numberOf(userId);
    numbers[start + TENANT] = tenant === null ? GLOBAL : this.names.numberOf(tenant);
    numbers[start + NAME] = this.names.numberOf(name);
    numbers[start + KIND] = HELD_KINDS.indexOf(kind);
    numbers[start + EXPIRY] = expiresAt === undefined ? UNSAID : (expiresAt?.getTime() ?? NEVER);
  }

  at(index: number): Row {
    const [tenant, expiry] = [this.numberAt(index, TENANT), this.numberAt(index, EXPIRY)];
    return {
      userId: this.users.all[this.numberAt(index, USER)] as string,
      tenant: tenant === GLOBAL ? null : (this.names.all[tenant] as string),
      kind: HELD_KINDS[this.numberAt(index, KIND)] as HeldKind,
      name: this.names.all[this.numberAt(index, NAME)] as string,
      expiresAt: expiry === UNSAID ? undefined : expiry === NEVER ? null : new Date(expiry),
    } as Row;
  }

  *[Symbol.iterator](): Generator<Row> {
    for (let index = 0; index < this.length; index++) yield this.at(index);
  }

  /** The indexes of each user's rows, wherever they stand. */
  *indexesByUser(): Generator<number[]> {
    const [firsts, nexts] = [new Int32Array(this.users.all.length).fill(-1), new Int32Array(this.length)];
    for (let index = this.length - 1; index >= 0; index--) {
      const user = this.numberAt(index, USER);
      nexts[index] = firsts[user] as number;
      firsts[user] = index;
    }
    for (const first of firsts) {
      const indexes: number[] = [];
      for (let index = first; index >= 0; index = nexts[index] as number) indexes.push(index);
      yield indexes;
    }
  }

  private numberAt(index: number, column: number): number {
    return this.#numbers[index * WIDTH + column] as number;
  }
}
