export type Params = Record<string, string | number | null | undefined>;

export interface PanelRequest {
  url: string;
  originalUrl?: string;
  protocol?: string;
  headers: Record<string, string | undefined>;
  body?: unknown;
}

/** The address of a request to one of the panel's routes, and the way from there to the others. */
export class Address {
  /** Where the panel is mounted, with whatever prefix the app has. */
  readonly base: string;
  readonly #query: URLSearchParams;

  constructor(request: PanelRequest, route: string) {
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
    this.#query = new URLSearchParams(query.join('?'));
  }

  /** Exactly as the address has it. Names and ids travel here, where a browser changes no character. */
  query(name: string): string {
    return this.#query.get(name) ?? '';
  }

  href(path: string, params: Params = {}): string {
    const given = Object.entries(params).filter(([, value]) => value !== undefined && value !== null && value !== '');
    const query = new URLSearchParams(given.map(([name, value]): [string, string] => [name, String(value)])).toString();
    return `${`${this.base}${path}` || '/'}${query && `?${query}`}`;
  }

  /** The query of this page with some of it changed. What belonged to one action is not passed on. */
  params(changes: Params = {}): Params {
    return {
      ...Object.fromEntries(this.#query),
      done: undefined,
      notes: undefined,
      item: undefined,
      in: undefined,
      ...changes,
    };
  }
}
