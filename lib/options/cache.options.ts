export interface CacheOptions {
  /** Default `false`. */
  enabled?: boolean;
  /** How long grants are kept after they were read, and so how long a change made by hand may go unseen. Default 300. */
  ttlSeconds?: number;
  /** How long after its commit a change may go unseen on other instances. Default 100; 0 means not at all. */
  maxStalenessMs?: number;
  /** How many users the process keeps. A user counts once for each tenant. Default 100,000. */
  maxUsers?: number;
}

export type CacheSettings = Required<CacheOptions>;
