import { FreshetError } from './error.ts';
import { createPasskey, getPasskey } from './passkey.ts';
import { comeBack, leave } from './provider.ts';
import { type Change, openStore, type Session } from './store.ts';

export { FreshetError };

export interface ClientOptions {
  /** The stack's URL. */
  url: string;
}

/** In a browser, all tabs of an origin share one session. Elsewhere each client has its own, in memory. */
export interface Client {
  register(account: { email: string; password: string; name?: string }): Promise<void>;
  /** Every way of signing in throws `mfa_required` if the account has a second factor. Then call `verifyCode`. */
  signIn(account: { email: string; password: string }): Promise<void>;
  /** Finishes that sign-in with a code from the user's app, or a recovery code. After `wrong_code`, try another. */
  verifyCode(code: string): Promise<void>;
  /** Only in a browser, as are the next four. If the user cancels, it throws the browser's `NotAllowedError`. */
  signInWithPasskey(): Promise<void>;
  /** An account with no password leaves that out, here and in `linkProvider`. */
  addPasskey(passkey: { password?: string; name?: string }): Promise<void>;
  /** Leaves for the provider, and comes back to this page or `returnTo`, on this origin. Call `finishProvider` there. */
  signInWithProvider(name: string, options?: { returnTo?: string }): Promise<void>;
  /** The same, to let a provider sign this account in from now on. */
  linkProvider(name: string, options: { password?: string; returnTo?: string }): Promise<void>;
  /** Says what it has finished. It does nothing on a page that has not just come back from a provider. */
  finishProvider(): Promise<'signed in' | 'linked' | undefined>;
  /** If Freshet cannot be reached it throws and stays signed in, so that it can be tried again. */
  signOut(): Promise<void>;
  /** Signs the other devices out, and keeps this one in. */
  changePassword(passwords: { currentPassword: string; newPassword: string }): Promise<void>;
  /** Whether it has a session. It asks nobody, so it learns of a revocation only with its next request. */
  isSignedIn(): Promise<boolean>;
  /** As `fetch`, with a live token while there is a session. Takes a path, or a URL of the stack. */
  fetch(input: string | URL | Request, init?: RequestInit): Promise<Response>;
  /**
   * Calls `listener` when any tab signs in or out. `reason` is Freshet's, if the user did not sign out themselves.
   * Returns a function that stops it.
   */
  onChange(listener: (signedIn: boolean, reason?: string) => void): () => void;
}

interface Tokens {
  access_token: string;
  refresh_token?: string;
  expires_in: number;
  device_id: string;
}

const ATTEMPTS = 3;
/** Other tabs wait meanwhile. */
const TIMEOUT_MILLISECONDS = 15_000;

export function createClient({ url }: ClientOptions): Client {
  const { origin } = new URL(url);
  const listeners = new Set<(...change: Change) => void>();
  // Each by itself, so that one which throws stops nothing else.
  const hear = (change: Change): void => {
    for (const listener of listeners) queueMicrotask(() => listener(...change));
  };
  const store = openStore(origin, hear);
  const cookie = store.usesCookie || undefined;
  let challenge: string | undefined;

  function tell(...change: Change): void {
    store.announce(change);
    hear(change);
  }

  async function post(
    path: string,
    body?: object,
    headers: Record<string, string> = {},
    credentials: RequestCredentials = 'include',
  ): Promise<Response> {
    const response = await fetch(`${origin}/auth/${path}`, {
      method: 'POST',
      headers: { ...headers, 'content-type': 'application/json' },
      body: JSON.stringify(body),
      credentials: cookie && credentials,
      signal: AbortSignal.timeout(TIMEOUT_MILLISECONDS),
    });
    return accepted(response);
  }

  async function accepted(response: Response): Promise<Response> {
    if (response.ok) return response;
    const problem = await response.json().catch(() => null);
    challenge = problem?.mfa_token ?? challenge;
    throw new FreshetError(response.status, problem);
  }

  async function keep(response: Response): Promise<Session> {
    const tokens: Tokens = await response.json();
    const session = {
      accessToken: tokens.access_token,
      refreshToken: tokens.refresh_token,
      deviceId: tokens.device_id,
      renewAt: Date.now() + tokens.expires_in * 900,
      key: crypto.getRandomValues(new Uint32Array(4)).join('-'),
    };
    await store.write(session);
    return session;
  }

  const proofOf = (session?: Session): object | undefined =>
    session?.refreshToken ? { refresh_token: session.refreshToken } : undefined;
  const isRefusal = (error: unknown): error is FreshetError => error instanceof FreshetError && error.status === 401;

  /** Only under the lock. Only a 401 ends a session: after any other failure the same key is tried again. */
  async function refresh(session: Session, attempt = 1): Promise<Session | undefined> {
    try {
      const next = await keep(await post('refresh', proofOf(session), { 'idempotency-key': session.key }));
      // Something other than this client has signed the cookie in.
      if (next.deviceId !== session.deviceId) tell(true);
      // The repeat of an answer that was lost long ago has an access token that has expired since.
      return next.renewAt > Date.now() || attempt >= ATTEMPTS ? next : refresh(next, attempt + 1);
    } catch (error) {
      if (isRefusal(error)) {
        await store.write(undefined);
        tell(false, error.message);
        return undefined;
      }
      if (attempt >= ATTEMPTS || (error instanceof FreshetError && error.status < 429)) throw error;
      await new Promise((resolve) => setTimeout(resolve, 300 * attempt));
      return refresh(session, attempt + 1);
    }
  }

  /** Of all that find one token stale, the first refreshes and the others take what it stored. */
  function renew(stale: Session): Promise<Session | undefined> {
    return store.exclusively(async () => {
      const stored = await store.read();
      const session = stored?.key === stale.key ? await refresh(stored) : stored;
      // A request must not go as someone who has signed in since it was made.
      return session?.deviceId === stale.deviceId ? session : undefined;
    });
  }

  function enter(path: string, account: object): Promise<void> {
    return store.exclusively(async () => {
      const earlier = await store.read();
      await keep(await post(path, { ...account, cookie }));
      // Without the cookie, which is now the new session's. If this fails, nothing holds that token any more.
      if (earlier) await post('logout', proofOf(earlier), bearer(earlier), 'omit').catch(() => undefined);
      tell(true);
    });
  }

  async function fetchAsUser(input: string | URL | Request, init?: RequestInit): Promise<Response> {
    const request = new Request(input instanceof Request ? input : new URL(input, origin), init);
    if (new URL(request.url).origin !== origin) throw new TypeError(`This client fetches only from ${origin}`);
    function send(session?: Session): Promise<Response> {
      const copy = request.clone();
      if (session) copy.headers.set('authorization', `Bearer ${session.accessToken}`);
      return fetch(copy);
    }
    const stored = await store.read();
    const session = stored && stored.renewAt <= Date.now() ? await renew(stored) : stored;
    const response = await send(session);
    const renewed = response.status === 401 && session && (await renew(session));
    return renewed ? send(renewed) : response;
  }

  async function postAsUser(path: string, body: object): Promise<Response> {
    const init = { method: 'POST', headers: { 'content-type': 'application/json' }, body: JSON.stringify(body) };
    return accepted(await fetchAsUser(`/auth/${path}`, init));
  }

  async function visit(
    send: typeof postAsUser,
    path: string,
    returnTo = location.href,
    password?: string,
  ): Promise<void> {
    const started = await send(`${path}/start`, { return_to: new URL(returnTo, location.href), password });
    const { url, flow_token } = await started.json();
    leave(url, { path, flow_token });
  }

  return {
    fetch: fetchAsUser,
    register: (account) => enter('register', account),
    signIn: (account) => enter('login', account),
    verifyCode: (code) => enter('mfa/verify', { mfa_token: challenge ?? '', code }),
    isSignedIn: async () => (await store.read()) !== undefined,

    async signInWithPasskey() {
      const options = await (await post('passkeys/login/start')).json();
      await enter('passkeys/login', { credential: await getPasskey(options) });
    },

    async addPasskey({ password = '', name }) {
      const options = await (await postAsUser('passkeys/start', { password })).json();
      await postAsUser('passkeys', { credential: await createPasskey(options), name });
    },

    signInWithProvider: (name, options) => visit(post, `providers/${name}/login`, options?.returnTo),
    linkProvider: (name, { password = '', returnTo }) =>
      visit(postAsUser, `providers/${name}/link`, returnTo, password),

    async finishProvider() {
      const returned = comeBack();
      if (!returned) return undefined;
      const { path, ...body } = returned;
      const isLink = path.endsWith('/link');
      await (isLink ? postAsUser(path, body) : enter(path, body));
      return isLink ? 'linked' : 'signed in';
    },

    signOut: () =>
      store.exclusively(async () => {
        const session = await store.read();
        // The token serves where the browser has dropped the cookie.
        await post('logout', proofOf(session), bearer(session)).catch((error: unknown) => {
          if (!isRefusal(error)) throw error;
        });
        await store.write(undefined);
        if (session) tell(false);
      }),

    changePassword: ({ currentPassword, newPassword }) =>
      store.exclusively(async () => {
        const body = { current_password: currentPassword, new_password: newPassword };
        const session = await store.read();
        await keep(await post('password', body, bearer(session && (await refresh(session)))));
      }),

    onChange(listener) {
      listeners.add(listener);
      return () => {
        listeners.delete(listener);
      };
    },
  };
}

function bearer(session?: Session): Record<string, string> {
  return session ? { authorization: `Bearer ${session.accessToken}` } : {};
}
