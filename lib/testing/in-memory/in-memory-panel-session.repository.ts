import { type PanelSession, PanelSessionRepository } from '../../tokens/panel-session.repository.js';
import { copy, deleteWhere, settled } from './support.js';

export class InMemoryPanelSessionRepository extends PanelSessionRepository {
  readonly #sessions = new Map<string, PanelSession>();

  isReady(): Promise<boolean> {
    return Promise.resolve(true);
  }

  create(session: PanelSession): Promise<void> {
    return settled(() => {
      deleteWhere(this.#sessions, hasExpired);
      this.#sessions.set(session.secretHash, copy(session));
    });
  }

  find(secretHash: string): Promise<PanelSession | null> {
    return settled(() => copy(this.live(secretHash)));
  }

  swap(secretHash: string, next: Pick<PanelSession, 'secretHash' | 'expiresAt'>): Promise<boolean> {
    return settled(() => {
      const session = this.live(secretHash);
      if (!session) return false;
      this.#sessions.delete(secretHash);
      this.#sessions.set(next.secretHash, { ...session, ...copy(next) });
      return true;
    });
  }

  delete(secretHash: string): Promise<void> {
    return settled(() => void this.#sessions.delete(secretHash));
  }

  deleteAll(userId: string): Promise<void> {
    return settled(() => void deleteWhere(this.#sessions, (session) => session.userId === userId));
  }

  private live(secretHash: string): PanelSession | null {
    const session = this.#sessions.get(secretHash);
    return session && !hasExpired(session) ? session : null;
  }
}

function hasExpired({ expiresAt }: PanelSession): boolean {
  return expiresAt.getTime() <= Date.now();
}
