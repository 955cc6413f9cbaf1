import { randomBytes } from 'node:crypto';
import { Injectable, type OnModuleInit } from '@nestjs/common';
import { AuthzService } from 'nestjs-authz';
import { DataSource, type EntityManager } from 'typeorm';
import { DEFINITIONS } from '../access/definitions.js';
import { Post } from '../posts/post.entity.js';
import { hashPassword } from '../users/passwords.js';
import { User } from '../users/user.entity.js';
import { Seed } from './seed.entity.js';

export const DEMO_ACCOUNTS = [
  { email: 'admin@example.com', group: 'admin', tenant: undefined },
  { email: 'editor@example.com', group: 'editor', tenant: undefined },
  { email: 'sport@example.com', group: 'editor', tenant: 'sport' },
  { email: 'member@example.com', group: 'member', tenant: undefined },
];

/** Fills an empty database, on the first start only. */
@Injectable()
export class Seeder implements OnModuleInit {
  /** The demo accounts' password, if this start made them. Only its hash is stored. */
  password: string | undefined;

  constructor(
    private readonly dataSource: DataSource,
    private readonly authz: AuthzService,
  ) {}

  async onModuleInit(): Promise<void> {
    if (await this.dataSource.manager.exists(Seed)) return;
    const password = process.env.DEMO_PASSWORD || randomBytes(6).toString('hex');
    await this.dataSource.transaction((manager) => this.seed(manager, password));
    this.password = password;
  }

  private async seed(manager: EntityManager, password: string): Promise<void> {
    await manager.insert(Seed, { name: 'demo' });
    await this.authz.definitions.apply(DEFINITIONS, { manager });
    const ids: number[] = [];
    for (const { email, group, tenant } of DEMO_ACCOUNTS) {
      const { id } = await manager.save(User, { email, passwordHash: await hashPassword(password) });
      await this.authz.addToDefaultGroup(id, { manager });
      await (await this.authz.forUser(id, { tenant })).addGroup(group, { manager });
      ids.push(id);
    }
    const [, editor, , member] = ids;
    await manager.insert(Post, [
      { authorId: editor, section: 'news', published: true, title: 'Welcome', body: 'Anyone can read this post.' },
      {
        authorId: member,
        section: 'sport',
        published: false,
        title: 'Match report',
        body: 'A draft that waits for an editor.',
      },
      {
        authorId: editor,
        section: 'news',
        published: false,
        title: 'Plans for spring',
        body: 'Only news editors see this.',
      },
    ]);
  }
}
