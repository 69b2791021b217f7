import { FreshetError } from './error.ts';
import { createPasskey, getPasskey } from './passkey.ts';
import { redirectToProvider, takeProviderResult } from './provider.ts';
import { type Change, openStore, type Session } from './store.ts';

export { FreshetError };

/** The options of `createClient`. */
export interface ClientOptions {
  /** The URL of your API, such as `https://api.example.com`. */
  url: string;
}

/**
 * Signs a user in, and sends requests with their access token. In a browser, all tabs of one origin share a session.
 * Elsewhere, each client has its own session in memory.
 *
 * Every method except `fetch` throws a `FreshetError` if Freshet rejects its request.
 */
export interface Client {
  /** Creates an account and signs it in. */
  register(account: { email: string; password: string; name?: string }): Promise<void>;
  /**
   * Signs in with a password, and ends any earlier session.
   * @throws FreshetError with the code `mfa_required` if the account has a second factor. Call `verifyCode` next. The
   * other sign-in methods can throw this too.
   */
  signIn(account: { email: string; password: string }): Promise<void>;
  /**
   * Finishes a sign-in that threw `mfa_required`. Pass a code from the user's authenticator app, or a recovery code.
   * @throws FreshetError with the code `wrong_code`, after which the user can try another code
   */
  verifyCode(code: string): Promise<void>;
  /**
   * Signs in with a passkey. It works only in a browser.
   * @throws the browser's `NotAllowedError` if the user cancels
   */
  signInWithPasskey(): Promise<void>;
  /**
   * Adds a passkey to the signed-in account. Leave out `password` only if the account has none. It works only in a
   * browser.
   * @throws the browser's `NotAllowedError` if the user cancels
   */
  addPasskey(passkey: { password?: string; name?: string }): Promise<void>;
  /**
   * Sends the browser to the named OpenID provider to sign in. The browser comes back to this page, or to `returnTo`,
   * which must have the same origin. Call `finishProvider` on that page.
   */
  signInWithProvider(name: string, options?: { returnTo?: string }): Promise<void>;
  /**
   * Like `signInWithProvider`, but links the provider to the signed-in account, so that the user can sign in with it
   * later. Leave out `password` only if the account has none.
   */
  linkProvider(name: string, options: { password?: string; returnTo?: string }): Promise<void>;
  /**
   * Finishes `signInWithProvider` or `linkProvider` after the browser has come back. It is safe to call on every page
   * load.
   * @returns what it finished, or `undefined` if the page has not just come back from a provider
   */
  finishProvider(): Promise<'signed in' | 'linked' | undefined>;
  /** Signs this device out. If Freshet cannot be reached, it throws and the user stays signed in, so you can retry. */
  signOut(): Promise<void>;
  /** Changes the password and signs out the user's other devices. This device stays signed in. */
  changePassword(passwords: { currentPassword: string; newPassword: string }): Promise<void>;
  /**
   * Whether the client has a session. It makes no request, so it does not notice a revoked session until the client's
   * next request.
   */
  isSignedIn(): Promise<boolean>;
  /**
   * Like the global `fetch`, but adds the access token if the user is signed in, and refreshes that token when needed.
   * Pass a path, or a URL of your API.
   * @throws TypeError if the URL has another origin
   */
  fetch(input: string | URL | Request, init?: RequestInit): Promise<Response>;
  /**
   * Calls `listener` when the user signs in or out in any tab. If Freshet ended the session, `reason` says why.
   * @returns a function that removes the listener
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
/** Other tabs wait for the lock during a request, so a request must not hang. */
const TIMEOUT_MILLISECONDS = 15_000;

/**
 * Creates a client for your API. Unless the API serves the page itself, list the page's origin in the `corsOrigins`
 * prop of `Freshet`.
 */
export function createClient({ url }: ClientOptions): Client {
  const { origin } = new URL(url);
  const listeners = new Set<(...change: Change) => void>();
  // One microtask each, so that a listener that throws does not stop the others.
  const notifyListeners = (change: Change): void => {
    for (const listener of listeners) queueMicrotask(() => listener(...change));
  };
  const store = openStore(origin, notifyListeners);
  const cookie = store.usesCookie || undefined;
  let challenge: string | undefined;

  function notifyAllTabs(...change: Change): void {
    store.announce(change);
    notifyListeners(change);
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
    return throwIfFailed(response);
  }

  async function throwIfFailed(response: Response): Promise<Response> {
    if (response.ok) return response;
    const problem = await response.json().catch(() => null);
    challenge = problem?.mfa_token ?? challenge;
    throw new FreshetError(response.status, problem);
  }

  async function saveSession(response: Response): Promise<Session> {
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

  const refreshTokenBody = (session?: Session): object | undefined =>
    session?.refreshToken ? { refresh_token: session.refreshToken } : undefined;
  const isUnauthorized = (error: unknown): error is FreshetError =>
    error instanceof FreshetError && error.status === 401;

  /** Call it only under the lock. Only a 401 ends the session. Other failures are retried with the same key. */
  async function refresh(session: Session, attempt = 1): Promise<Session | undefined> {
    try {
      const next = await saveSession(
        await post('refresh', refreshTokenBody(session), { 'idempotency-key': session.key }),
      );
      // The cookie belongs to a sign-in that this client did not make.
      if (next.deviceId !== session.deviceId) notifyAllTabs(true);
      // A replay of a response that was lost long ago has an expired access token, so refresh again.
      return next.renewAt > Date.now() || attempt >= ATTEMPTS ? next : refresh(next, attempt + 1);
    } catch (error) {
      if (isUnauthorized(error)) {
        await store.write(undefined);
        notifyAllTabs(false, error.message);
        return undefined;
      }
      if (attempt >= ATTEMPTS || (error instanceof FreshetError && error.status < 429)) throw error;
      await new Promise((resolve) => setTimeout(resolve, 300 * attempt));
      return refresh(session, attempt + 1);
    }
  }

  /** If several callers find the same token stale, the first refreshes it and the others use the result. */
  function renew(stale: Session): Promise<Session | undefined> {
    return store.exclusively(async () => {
      const stored = await store.read();
      const session = stored?.key === stale.key ? await refresh(stored) : stored;
      // Never send a request as a user who signed in after the request was made.
      return session?.deviceId === stale.deviceId ? session : undefined;
    });
  }

  function startSession(path: string, account: object): Promise<void> {
    return store.exclusively(async () => {
      const earlier = await store.read();
      await saveSession(await post(path, { ...account, cookie }));
      // End the earlier session, without the cookie, which belongs to the new one. A failure is harmless, since the old
      // token is no longer stored.
      if (earlier) await post('logout', refreshTokenBody(earlier), bearer(earlier), 'omit').catch(() => undefined);
      notifyAllTabs(true);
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
    return throwIfFailed(await fetchAsUser(`/auth/${path}`, init));
  }

  async function startProviderFlow(
    send: typeof postAsUser,
    path: string,
    returnTo = location.href,
    password?: string,
  ): Promise<void> {
    const started = await send(`${path}/start`, { return_to: new URL(returnTo, location.href), password });
    const { url, flow_token } = await started.json();
    redirectToProvider(url, { path, flow_token });
  }

  return {
    fetch: fetchAsUser,
    register: (account) => startSession('register', account),
    signIn: (account) => startSession('login', account),
    verifyCode: (code) => startSession('mfa/verify', { mfa_token: challenge ?? '', code }),
    isSignedIn: async () => (await store.read()) !== undefined,

    async signInWithPasskey() {
      const options = await (await post('passkeys/login/start')).json();
      await startSession('passkeys/login', { credential: await getPasskey(options) });
    },

    async addPasskey({ password = '', name }) {
      const options = await (await postAsUser('passkeys/start', { password })).json();
      await postAsUser('passkeys', { credential: await createPasskey(options), name });
    },

    signInWithProvider: (name, options) => startProviderFlow(post, `providers/${name}/login`, options?.returnTo),
    linkProvider: (name, { password = '', returnTo }) =>
      startProviderFlow(postAsUser, `providers/${name}/link`, returnTo, password),

    async finishProvider() {
      const returned = takeProviderResult();
      if (!returned) return undefined;
      const { path, ...body } = returned;
      const isLink = path.endsWith('/link');
      await (isLink ? postAsUser(path, body) : startSession(path, body));
      return isLink ? 'linked' : 'signed in';
    },

    signOut: () =>
      store.exclusively(async () => {
        const session = await store.read();
        // The access token identifies the session if the browser has dropped the cookie.
        await post('logout', refreshTokenBody(session), bearer(session)).catch((error: unknown) => {
          if (!isUnauthorized(error)) throw error;
        });
        await store.write(undefined);
        if (session) notifyAllTabs(false);
      }),

    changePassword: ({ currentPassword, newPassword }) =>
      store.exclusively(async () => {
        const body = { current_password: currentPassword, new_password: newPassword };
        const session = await store.read();
        await saveSession(await post('password', body, bearer(session && (await refresh(session)))));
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
