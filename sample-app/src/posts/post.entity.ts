import { Column, Entity, ManyToOne, PrimaryGeneratedColumn } from 'typeorm';
import { Folder } from '../folders/folder.entity.js';

@Entity('posts')
export class Post {
  @PrimaryGeneratedColumn()
  id!: number;

  @Column()
  authorId!: number;

  @Column()
  section!: string;

  @Column()
  title!: string;

  @Column('text')
  body!: string;

  @Column({ default: false })
  published!: boolean;

  /** From the editors to the author. */
  @Column('text', { nullable: true })
  note?: string | null;

  @ManyToOne(() => Folder, { onDelete: 'SET NULL' })
  folder?: Folder | null;
}
