import type { ComponentChild } from 'preact';
import type { Address } from '../http/address.js';
import { TOKEN_FIELD } from '../http/cross-site.js';
import type { Refusal } from '../http/refusal.js';
import { html, type Reply } from '../http/reply.js';
import { Brand, Head } from '../ui/layout.js';

export const SIGN_IN_PATH = '/sign-in';
export const LINK_FIELD = 'link';

/** The script moves the secret from the address into the field. Without the script, the link is pasted there. */
export function signInPage(address: Address, formToken: string): Reply {
  return page(
    address,
    200,
    'Sign in',
    <form method="post" action={address.href(SIGN_IN_PATH)}>
      <p class="text-body-secondary">A sign-in link works once. Go on only if you asked for this one yourself.</p>
      <input type="hidden" name={TOKEN_FIELD} value={formToken} />
      <label class="d-block mb-3" data-sign-in-link>
        <span class="form-label d-block">Sign-in link</span>
        <input class="form-control" name={LINK_FIELD} autocomplete="off" required />
      </label>
      <button class="btn btn-primary w-100">Open the panel</button>
    </form>,
  );
}

export function signedOutPage(address: Address): Reply {
  return page(address, 200, 'Signed out', <p class="mb-0">To come back, open the panel from your app.</p>);
}

export function refusedPage(address: Address, { message, status }: Refusal): Reply {
  return page(
    address,
    status,
    status === 401 ? 'Not signed in' : 'That did not work',
    <p class="mb-0" role="alert">
      {message}
    </p>,
  );
}

function page(address: Address, status: number, title: string, body: ComponentChild): Reply {
  return html(
    <html lang="en">
      <Head address={address} title={title} />
      <body class="p-3">
        <main class="sign-in card p-4">
          <div class="mb-4">
            <Brand />
          </div>
          <h1 class="h4">{title}</h1>
          {body}
        </main>
      </body>
    </html>,
    status,
  );
}
