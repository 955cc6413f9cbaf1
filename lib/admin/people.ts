import { toId } from '../rbac/ids.js';
import type { Page, PageQuery } from '../rbac/paging.js';
import type { GroupPermissionRepository } from '../rbac/storage/group-permission.repository.js';
import { show } from '../utils/show.js';
import { Refusal } from './http/refusal.js';
import type { DirectoryUser, UserDirectory } from './user-directory.js';

export interface Person {
  id: string;
  label: string;
}

export type Labels = (id: string) => Person;

/** Users as the panel shows them: from the app's directory, or else the ids that have been assigned something. */
export class People {
  constructor(
    private readonly repository: GroupPermissionRepository,
    private readonly directory: UserDirectory | undefined,
  ) {}

  get hasDirectory(): boolean {
    return this.directory !== undefined;
  }

  async search(page: PageQuery): Promise<Page<Person>> {
    if (this.directory) {
      const { items, total } = await this.directory.search(page);
      return { items: items.slice(0, page.limit).map(toPerson), total };
    }
    const { items, total } = await this.repository.pageUserIds({ liveAt: new Date() }, page);
    return { items: items.map((id) => ({ id, label: id })), total };
  }

  async labels(ids: (string | null)[]): Promise<Labels> {
    const found = await this.find([...new Set(ids.filter((id) => id !== null))]);
    const known = new Map(found.map((person) => [person.id, person]));
    return (id) => known.get(id) ?? { id, label: id };
  }

  /** The id of a user who was typed into a form, by id or by label. A slip must not give a stranger access. */
  async identify(typed: string): Promise<string> {
    if (typed === '') throw new Refusal('Name a user.');
    const id = toId(typed);
    if (!this.directory || (await this.find([id])).some((person) => person.id === id)) return id;
    const { items } = await this.search({ search: typed, limit: 50, offset: 0 });
    const [only, other] = items.filter(({ label }) => label.toLowerCase() === typed.toLowerCase());
    if (only && !other) return only.id;
    throw new Refusal(
      only ? `Several users are called ${show(typed)}. Use the id.` : `There is no user ${show(typed)}.`,
    );
  }

  /** The same for a question, which may be about a user who has left the directory since. */
  guess(typed: string): Promise<string> {
    return this.identify(typed).catch((error: unknown) =>
      error instanceof Refusal ? toId(typed) : Promise.reject(error as Error),
    );
  }

  private async find(ids: string[]): Promise<Person[]> {
    return this.directory && ids.length > 0 ? (await this.directory.find(ids)).map(toPerson) : [];
  }
}

function toPerson({ id, label }: DirectoryUser): Person {
  return { id: toId(id), label: String(label || id) };
}
