import { Injectable } from '@nestjs/common';
import { chunks, groupBy, sortBy } from '../../utils/lists.js';
import { readStored } from '../definitions/stored.js';
import { isLive } from '../storage/records.js';
import { Writer } from '../writing/writer.js';
import { rankOf, type Snapshot, type SnapshotOptions } from './snapshot.js';

const USERS_PER_BATCH = 1000;

/** Reads of the whole store, by the methods that every repository has. The default storage has a leaner way. */
@Injectable()
export class BulkReads {
  constructor(private readonly writer: Writer) {}

  async snapshot({ userId, tenant }: SnapshotOptions): Promise<Snapshot> {
    const { definitions, links, assignments } = await this.writer.run({}, async (write) => {
      await write.lock({ everything: true });
      return readStored(write, userId === undefined ? undefined : [userId]);
    });
    const now = Date.now();
    const wanted = assignments.filter(
      (held) => isLive(held, now) && (tenant === undefined || held.tenant === null || held.tenant === tenant),
    );
    const users = sortBy(
      groupBy(wanted, (held) => held.userId),
      ([id]) => `${rankOf(id).toString(36)}${id}`,
    ).map(([id, held]) => ({ userId: id, assignments: held, shares: [] }));
    return { definitions, links, groupShares: [], userCount: users.length, users: chunks(users, USERS_PER_BATCH) };
  }
}
