import { entryOf } from '../../utils/lists.js';
import { grantsCovering } from '../matching.js';

/** Where and until when something is held. `null` sets no limit. */
export interface Place {
  tenant: string | null;
  expiresAt: Date | null;
  resource: string | null;
  key: string | null;
}

/** One user's denials, in all tenants and on all rows. */
export class UserDenials {
  /** When the last of them ends, by name and place. */
  readonly #ends = new Map<string, Map<string, number>>();

  /** With `asked`, only that part of a wildcard matters. */
  constructor(private readonly asked: string | undefined) {}

  add(names: string[], place: Place): void {
    for (const name of names) {
      const ends = entryOf(this.#ends, name, () => new Map<string, number>());
      const where = placeKey(place.tenant, place);
      ends.set(where, Math.max(ends.get(where) ?? 0, endOf(place)));
    }
  }

  /** Whether a grant is of no use: all of it is denied, wherever it counts and for as long as it lasts. */
  override(grant: string, place: Place): boolean {
    if (this.#ends.size === 0) return false;
    const ofAsked = this.asked === undefined ? [] : grantsCovering(this.asked);
    const places = [null, place.tenant].flatMap((tenant) => [placeKey(tenant), placeKey(tenant, place)]);
    return (ofAsked.includes(grant) ? ofAsked : grantsCovering(grant)).some((name) =>
      places.some((where) => (this.#ends.get(name)?.get(where) ?? 0) >= endOf(place)),
    );
  }
}

function placeKey(tenant: string | null, row?: Place): string {
  return [tenant, row?.resource, row?.key].join('\0');
}

function endOf({ expiresAt }: Place): number {
  return expiresAt?.getTime() ?? Infinity;
}
