import { Column, Entity, PrimaryGeneratedColumn } from 'typeorm';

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
}
