import { Column, Entity, PrimaryGeneratedColumn } from 'typeorm';

@Entity('folders')
export class Folder {
  @PrimaryGeneratedColumn()
  id!: number;

  /** It gives no access. It only tells a user's own folders from those that are shared with them. */
  @Column()
  creatorId!: number;

  @Column()
  section!: string;

  @Column()
  name!: string;
}
