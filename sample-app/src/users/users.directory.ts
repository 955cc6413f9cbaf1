import { Injectable } from '@nestjs/common';
import { InjectRepository } from '@nestjs/typeorm';
import type { Page, PageQuery } from 'nestjs-authz';
import type { DirectoryUser, UserDirectory } from 'nestjs-authz/admin';
import { In, Raw, Repository } from 'typeorm';
import { isUserId, User } from './user.entity.js';

/** Lets the admin panel search the blog's users, and show them by email. */
@Injectable()
export class UsersDirectory implements UserDirectory {
  constructor(@InjectRepository(User) private readonly users: Repository<User>) {}

  async search({ search, limit, offset }: PageQuery): Promise<Page<DirectoryUser>> {
    const pattern = `%${search.toLowerCase().replace(/[!%_]/g, '!$&')}%`;
    const where = { email: Raw((column) => `${column} LIKE :pattern ESCAPE '!'`, { pattern }) };
    const [users, total] = await this.users.findAndCount({ where, order: { email: 'ASC' }, take: limit, skip: offset });
    return { items: users.map(toEntry), total };
  }

  async find(ids: string[]): Promise<DirectoryUser[]> {
    return (await this.users.findBy({ id: In(ids.filter(isUserId)) })).map(toEntry);
  }
}

function toEntry({ id, email }: User): DirectoryUser {
  return { id, label: email };
}
