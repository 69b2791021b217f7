import type { RapiDocElement } from 'rapidoc';
import type { Me } from '../../../../shared/api/auth.ts';
import { createClient } from '../../../../shared/client/index.ts';
import { openStore } from '../../../../shared/client/store.ts';

/** A security scheme as RapiDoc keeps it, with the token that TRY sends. */
export interface Scheme {
  securitySchemeId: string;
  value?: string;
}

/** RapiDoc's types leave this public method out. */
export type Viewer = RapiDocElement & { removeAllSecurityKeys(): void };

export const SCHEME = 'accessToken';
const RETRY_MILLISECONDS = 10_000;

/** Gives TRY the token of this browser's session, until the reader removes it, or gets or pastes another. */
export function supplyTokens(viewer: Viewer, scheme: Scheme, who: HTMLElement, signIn: HTMLAnchorElement): void {
  const client = createClient({ url: location.origin });
  // The client hands out no token, so this reads it from where the client keeps it.
  const store = openStore(location.origin, () => undefined);
  let isFollowing = true;
  /** If RapiDoc holds another token than this, the reader has changed it. */
  let given = '';
  let timer: number | undefined;
  let latest = 0;

  function use(token: string, note: string): void {
    // RapiDoc puts `Bearer` before it.
    if (token) viewer.setApiKey(SCHEME, token, { note });
    else if (scheme.value) viewer.removeAllSecurityKeys();
    given = token;
    who.textContent = note;
    signIn.hidden = isFollowing && token !== '';
  }

  function useInstead(token: string, note: string): void {
    isFollowing = false;
    use(token, note);
  }

  async function followSession(): Promise<void> {
    const turn = ++latest;
    // Asking renews a token that is due, and ends a session that was revoked.
    const response = (await client.isSignedIn()) ? await client.fetch('/auth/me').catch(() => undefined) : undefined;
    const me: Me | undefined = response?.ok ? await response.json() : undefined;
    const session = await store.read();
    if (turn !== latest) return;
    const { value = '' } = scheme;
    if (value !== given) useInstead(value, value ? 'Using the token that you pasted' : 'Using no token');
    if (!isFollowing) return;
    window.clearTimeout(timer);
    if (session) timer = window.setTimeout(followSession, me ? session.renewAt - Date.now() : RETRY_MILLISECONDS);
    use(session?.accessToken ?? '', session ? `Signed in${me ? ` as ${me.email ?? me.name}` : ''}` : '');
  }

  client.onChange(() => {
    isFollowing = true;
    use('', '');
    followSession();
  });
  // Timers stand still while a computer sleeps, and a change of password in another tab replaces the token.
  window.addEventListener('focus', followSession);
  viewer.addEventListener('after-try', ({ detail: { request, responseBody } }) => {
    const token: unknown = responseBody?.access_token;
    if (typeof token === 'string') useInstead(token, `Using the token from ${new URL(request.url).pathname}`);
    // What was tried may have ended the session.
    else followSession();
  });

  const pointBack = (): void => {
    signIn.hash = location.hash;
  };
  // RapiDoc changes the URL just after this event, and with no `hashchange`.
  viewer.addEventListener('nav-active-change', () => queueMicrotask(pointBack));
  pointBack();
  followSession();
}
