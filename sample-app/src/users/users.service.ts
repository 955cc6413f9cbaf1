import { ConflictException, Injectable } from '@nestjs/common';
import { InjectRepository } from '@nestjs/typeorm';
import { AuthzService } from 'nestjs-authz';
import { Repository } from 'typeorm';
import { hashPassword, verifyPassword } from './passwords.js';
import { findUser, User } from './user.entity.js';

@Injectable()
export class UsersService {
  constructor(
    @InjectRepository(User) private readonly users: Repository<User>,
    private readonly authz: AuthzService,
  ) {}

  /** The account and its default group are saved together or not at all. */
  async register(email: string, password: string): Promise<User> {
    const passwordHash = await hashPassword(password);
    try {
      return await this.users.manager.transaction(async (manager) => {
        const user = await manager.save(this.users.create({ email, passwordHash }));
        await this.authz.addToDefaultGroup(user, { manager, actor: user });
        return user;
      });
    } catch (error) {
      throw (await this.users.existsBy({ email }))
        ? new ConflictException('That email has an account already.')
        : error;
    }
  }

  async findByPassword(email: string, password: string): Promise<User | null> {
    const user = await this.users.findOne({ where: { email }, select: { id: true, email: true, passwordHash: true } });
    return (await verifyPassword(password, user?.passwordHash)) ? user : null;
  }

  findById(id: string): Promise<User | null> {
    return findUser(this.users, id);
  }
}
