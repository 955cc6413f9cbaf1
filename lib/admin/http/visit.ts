import type { AuthzUser } from '../../rbac/authz-user.js';
import { Refusal } from './refusal.js';

export type Params = Record<string, string | number | null | undefined>;

export interface PanelRequest {
  url: string;
  originalUrl?: string;
  headers: Record<string, string | undefined>;
  body?: unknown;
}

/** One request to the panel. */
export class Visit {
  /** Where the panel is mounted, with whatever prefix the app has. */
  readonly base: string;
  readonly #query: URLSearchParams;
  readonly #body: Record<string, unknown>;
  /** The page that is being shown. After a refused form it is the one that the form was on. */
  path: string;
  /** What was refused. `form` is the path that it was posted to. */
  refused: { form: string | undefined; message: string; status: number } | undefined;

  constructor(
    request: PanelRequest,
    route: string,
    readonly admin: AuthzUser,
    /** What a form has to send back. */
    readonly formToken: string,
  ) {
    const [path = '', ...query] = (request.originalUrl ?? request.url).replace(/^\w+:\/\/[^/]*/, '').split('?');
    const segments = path.split('/').filter(Boolean);
    const own = route.split('/').filter(Boolean).length;
    // Rebuilt from its segments, so that no link or redirect can start with "//" or "/\" and leave the site.
    this.base = segments
      .slice(0, segments.length - own)
      .map(
        (segment) =>
          `/${segment.replace(/[^\w.~%-]/g, (character) => `%${character.charCodeAt(0).toString(16).padStart(2, '0')}`)}`,
      )
      .join('');
    this.path = route;
    this.#query = new URLSearchParams(query.join('?'));
    this.#body = Object(request.body) as Record<string, unknown>;
  }

  /** Exactly as the address has it. Names and ids travel here, where a browser changes no character. */
  query(name: string): string {
    return this.#query.get(name) ?? '';
  }

  /** What was typed into a field. */
  field(name: string): string {
    const value = Object.hasOwn(this.#body, name) ? this.#body[name] : '';
    if (typeof value !== 'string') throw new Refusal(`The field "${name}" must be one piece of text.`);
    return value.trim();
  }

  /** Puts a refusal at the top of the page. */
  refuse({ message, status }: Refusal, form?: string): undefined {
    this.refused = { form, message, status };
  }

  /** What a field of `form` should show again, if that is the form that was refused. */
  typed(form: string, name: string): string | undefined {
    const value = this.#body[name];
    return this.refused?.form === form && typeof value === 'string' ? value : undefined;
  }

  href(path: string, params: Params = {}): string {
    const given = Object.entries(params).filter(([, value]) => value !== undefined && value !== null && value !== '');
    const query = new URLSearchParams(given.map(([name, value]): [string, string] => [name, String(value)])).toString();
    return `${`${this.base}${path}` || '/'}${query && `?${query}`}`;
  }

  /** The query of this page with some of it changed. What belonged to one action is not passed on. */
  params(changes: Params = {}): Params {
    return { ...Object.fromEntries(this.#query), done: undefined, item: undefined, in: undefined, ...changes };
  }
}
