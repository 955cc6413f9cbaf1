import { Entity, PrimaryColumn } from 'typeorm';

/** Its row says that the demo data went in once, even if every account has been deleted since. */
@Entity('seeds')
export class Seed {
  @PrimaryColumn()
  name!: string;
}
