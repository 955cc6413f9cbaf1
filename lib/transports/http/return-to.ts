/** Longer addresses are more than some proxies pass on. */
const MAX_PATH_LENGTH = 2000;

/** The address of the login page, with the request's own path and query in the parameter `name`. */
export function withReturnTo(login: string, name: string, requestUrl: string): string {
  const path = ownPath(requestUrl);
  if (path.length > MAX_PATH_LENGTH) return login;
  const [, address, fragment] = /^([^#]*)(.*)$/.exec(login) as string[];
  const [page, query] = (address as string).split(/\?(.*)/);
  const others = query?.split('&').filter((pair) => pair !== '' && pair.split('=')[0] !== name) ?? [];
  return `${page}?${[...others, `${name}=${encodeURIComponent(path)}`].join('&')}${fragment}`;
}

/** Read as a browser would read it, and then with one slash in front: `//host` and `/\host` name another origin. */
function ownPath(requestUrl: string): string {
  const { pathname, search } = new URL(`http://own/${requestUrl.replace(/^[a-z][\w+.-]*:\/\/[^/?]*/i, '')}`);
  return `${pathname.replace(/^\/+/, '/')}${search}`;
}
