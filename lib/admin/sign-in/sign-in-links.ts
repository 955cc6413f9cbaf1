import { Logger, type OnApplicationBootstrap } from '@nestjs/common';
import { AuthzError } from '../../errors/authz.error.js';
import { AuthorizationException } from '../../errors/http.exceptions.js';
import type { AuthzUser } from '../../rbac/users/authz-user.js';
import type { Writer } from '../../rbac/writing/writer.js';
import type { AccessToken } from '../../tokens/access-token.repository.js';
import type { PanelSession, PanelSessionRepository } from '../../tokens/panel-session.repository.js';
import { SecretFormat } from '../../tokens/secrets.js';
import { unlessUnused } from '../../tokens/user-tokens.js';
import { accessUntil, opensPanel } from '../admin-access.js';
import type { SignInSettings } from '../admin.options.js';
import { Refusal } from '../http/refusal.js';
import type { Panel } from '../panel.js';

export interface Secret {
  secret: string;
  expiresAt: Date;
}

const NO_LINK = 'This link has been used, or has expired. Ask your app for a new one.';
const NO_SESSION = 'You are not signed in, or your session has ended. Open the panel from your app.';

/** Makes single-use links, turns them into sessions, and tells whose a session is. Only hashes are stored. */
export class SignInLinks implements OnApplicationBootstrap {
  readonly #link: SecretFormat;
  readonly #session: SecretFormat;

  private constructor(
    private readonly settings: SignInSettings,
    private readonly panel: Panel,
    private readonly repository: PanelSessionRepository,
    private readonly writer: Writer,
  ) {
    // An app's second panel may have stricter guards, so no secret of one is known to another.
    this.#link = new SecretFormat('authz_link_', settings.panelPath);
    this.#session = new SecretFormat('authz_panel_', settings.panelPath);
  }

  static async open(
    settings: SignInSettings,
    panel: Panel,
    repository: PanelSessionRepository,
    writer: Writer,
  ): Promise<SignInLinks> {
    if ((await unlessUnused(() => repository.isReady())) !== undefined)
      return new SignInLinks(settings, panel, repository, writer);
    throw new AuthzError(
      'no_storage',
      'The panel\'s "signInLinks" are kept in a table, but AuthzModule has no database that it can use. Set its "database" ' +
        'option, import TypeOrmModule.forRoot({ ..., autoLoadEntities: true }) on SQLite, PostgreSQL or MariaDB, or remove "signInLinks".',
    );
  }

  /** Only a warning, because the app may run the migrations itself, after this. */
  async onApplicationBootstrap(): Promise<void> {
    if (await this.repository.isReady()) return;
    new Logger('Authz').warn(
      'The panel\'s "signInLinks" will not work until their table exists. Run AUTHZ_MIGRATIONS, or: authz migrate',
    );
  }

  /** Under the writers' lock, so that it sees only stored assignments, and no link slips past a `removeUser`. */
  async createLink(userId: string, token: AccessToken | null): Promise<Secret> {
    const { requirement } = this.panel;
    const { secret, hash } = this.#link.generate();
    return this.writer.run({ actor: userId }, async (write) => {
      if ((await accessUntil(write, userId, requirement)) === -Infinity)
        throw new AuthorizationException(`${requirement.kind}_denied`);
      const expiresAt = endAfter(this.settings.linkMs, token);
      await this.repository.create(
        { secretHash: hash, userId, accessTokenId: token?.id ?? null, expiresAt },
        write.nested,
      );
      return { secret, expiresAt };
    });
  }

  /** Uses a link up, and returns the secret of its session. */
  async signIn(linkSecret: string): Promise<Secret> {
    const { secretHash, token } = await this.admit(this.#link.hashOf(linkSecret), NO_LINK);
    const { secret, hash } = this.#session.generate();
    const expiresAt = endAfter(this.settings.sessionMs, token);
    if (!(await this.repository.swap(secretHash, { secretHash: hash, expiresAt }))) throw new Refusal(NO_LINK, 401);
    return { secret, expiresAt };
  }

  async adminOf(sessionSecret: string | undefined): Promise<AuthzUser> {
    return (await this.admit(this.#session.hashOf(sessionSecret), NO_SESSION)).admin;
  }

  async signOut(sessionSecret: string | undefined): Promise<void> {
    const hash = this.#session.hashOf(sessionSecret);
    if (hash !== undefined) await this.repository.delete(hash);
  }

  /** What is once found without access is deleted, so that giving the access back does not revive it. */
  private async admit(
    secretHash: string | undefined,
    ifUnknown: string,
  ): Promise<{ secretHash: string; admin: AuthzUser; token: AccessToken | null }> {
    const session = secretHash === undefined ? null : await this.repository.find(secretHash);
    const token = session ? await this.tokenOf(session) : undefined;
    if (!session || token === undefined) throw new Refusal(ifUnknown, 401);
    const admin = await this.panel.authz.forUser(session.userId, { tenant: null });
    if (opensPanel(admin, this.panel.requirement)) return { secretHash: session.secretHash, admin, token };
    await this.repository.delete(session.secretHash);
    throw new Refusal('You no longer have access to this panel.', 403);
  }

  /** `null` if no access token asked for the link, and `undefined` if the one that did has been revoked since. */
  private async tokenOf({ userId, accessTokenId }: PanelSession): Promise<AccessToken | null | undefined> {
    if (accessTokenId === null) return null;
    return (await this.panel.accessTokens.list(userId)).find(({ id }) => id === accessTokenId);
  }
}

function endAfter(ms: number, token: AccessToken | null): Date {
  return new Date(Math.min(Date.now() + ms, token?.expiresAt?.getTime() ?? Infinity));
}
