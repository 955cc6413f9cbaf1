/*
 * Peers that an app may lack. Each name is spelt out inside a `try`: a bundler then includes the package where it is
 * installed, and lets it be missing where it is not.
 */

/** @internal */
export async function loadWebsockets(): Promise<typeof import('@nestjs/websockets') | undefined> {
  try {
    return await import('@nestjs/websockets');
  } catch {
    return undefined;
  }
}

/** @internal */
export async function loadMicroservices(): Promise<typeof import('@nestjs/microservices') | undefined> {
  try {
    return await import('@nestjs/microservices');
  } catch {
    return undefined;
  }
}
