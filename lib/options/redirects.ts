/** Where a browser is sent instead of getting JSON. */
export interface Redirects {
  /** Also for the Gate, `authorize()` included. */
  permissionDenied?: string;
  groupDenied?: string;
  /** For guests. */
  login?: string;
  /** The name of a query parameter that carries the guest's own path to `login`. It never holds another origin. */
  returnTo?: string;
}
