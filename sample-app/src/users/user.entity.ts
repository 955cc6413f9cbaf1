import { Column, Entity, PrimaryGeneratedColumn, type Repository } from 'typeorm';

@Entity('users')
export class User {
  @PrimaryGeneratedColumn()
  id!: number;

  @Column({ unique: true })
  email!: string;

  @Column({ select: false })
  passwordHash!: string;
}

/** The library keeps ids as text, and not every text is a number that the column can hold. */
export function isUserId(id: string): boolean {
  return /^[1-9]\d{0,8}$/.test(id);
}

export async function findUser(users: Repository<User>, id: string): Promise<User | null> {
  return isUserId(id) ? users.findOneBy({ id: Number(id) }) : null;
}
