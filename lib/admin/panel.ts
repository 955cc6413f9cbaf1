import type { ApplicationConfig, DiscoveryService } from '@nestjs/core';
import type { ComponentChild } from 'preact';
import type { AuthzService } from '../authz.service.js';
import { AuthorizationException } from '../errors/http.exceptions.js';
import type { GroupPermissionRepository } from '../rbac/storage/group-permission.repository.js';
import type { AuthzUser } from '../rbac/users/authz-user.js';
import type { WriteOptions } from '../rbac/writing/write-options.js';
import type { Write } from '../rbac/writing/write.js';
import type { Writer } from '../rbac/writing/writer.js';
import type { AccessTokenRepository } from '../tokens/access-token.repository.js';
import { accessUntil, opensPanel } from './admin-access.js';
import type { Requirement } from './admin.options.js';
import { Refusal } from './http/refusal.js';
import type { PageContext } from './http/page-context.js';
import type { People } from './people.js';

export interface View {
  title: string;
  /** What kind of thing the title names, or what the page is for. */
  lead?: ComponentChild;
  body: ComponentChild;
}

export type PageLoader = (panel: Panel, context: PageContext) => Promise<View>;

/** Where to go after an edit, and what to say there. Without an address, that is the form's own page. */
export interface Edited {
  done?: Done;
  /** Each is the name of one of that page's wordings, and the values that it takes. */
  notes?: [wording: string, ...values: string[]][];
  href?: [path: string, params?: Record<string, string>];
}

/** Does what a form asks, or returns a page that asks first. */
export type Action = (panel: Panel, context: PageContext) => Promise<Edited | View>;

export const NOTICES = {
  created: 'Created.',
  saved: 'Saved.',
  added: 'Added.',
  removed: 'Removed.',
  deleted: 'Deleted.',
  revoked: 'The token is revoked.',
};

export type Done = keyof typeof NOTICES;

/** What the pages and actions work with. */
export class Panel {
  constructor(
    readonly requirement: Requirement,
    readonly people: People,
    readonly authz: AuthzService,
    readonly repository: GroupPermissionRepository,
    readonly accessTokens: AccessTokenRepository,
    readonly discovery: DiscoveryService,
    readonly config: ApplicationConfig,
    private readonly writer: Writer,
  ) {}

  /** The guard has let the user by, but perhaps on the strength of a claim. Loaded by id, they have none. */
  async admit(user: AuthzUser | null): Promise<AuthzUser> {
    const { trustsResolvedGroups } = this.requirement;
    const admin = user && (await this.authz.forUser(trustsResolvedGroups ? user : user.id, { tenant: null }));
    if (admin && opensPanel(admin, this.requirement)) return admin;
    throw new AuthorizationException(`${this.requirement.kind}_denied`);
  }

  /**
   * Runs writes of the public services as one, and rolls them back if they would end the admin's own access, now or
   * sooner than before. Trying the edit is the one test that covers every way there is to do that.
   */
  edit({ admin }: PageContext, change: (options: WriteOptions, write: Write) => Promise<unknown>): Promise<void> {
    return this.writer.run({ actor: admin.id }, async (write) => {
      const until = (): Promise<number> => accessUntil(write, admin.id, this.requirement, admin.getResolvedGroups());
      const before = await until();
      // Of two admins who remove each other at once, the second finds out here.
      if (before === -Infinity) throw new Refusal('You no longer have access to this panel.', 403);
      await change(write.nested, write);
      if ((await until()) < before) {
        throw new Refusal(
          `That would lock you out of this panel, which needs the ${this.requirement.kind} "${this.requirement.name}". Nothing was changed.`,
          409,
        );
      }
    });
  }
}
