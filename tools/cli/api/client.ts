import type { Page } from '../../../shared/api/common.ts';
import type { Clock } from '../../../shared/time.ts';
import { ApiError, ConnectionError, hasStatus } from '../errors.ts';
import { type Account, bearer, type Client, sessionOf, type Tokens } from './sessions.ts';
import { type ApiResponse, createTransport, type RequestOptions, type Send } from './transport.ts';

/** The URL has no trailing slash. */
export type Connection = { url: string } & (Account | Client);

export interface User {
  id: string;
  /** Null for a client. */
  email: string | null;
  name: string | null;
  role: 'reader' | 'author' | 'admin';
}

/** A signed-in client of the API. */
export interface Api {
  readonly url: string;
  readonly user: User;
  /** Throws an `ApiError` when this request is refused, and a `ConnectionError` when others would fail too. */
  request<Body>(method: string, path: string, options?: RequestOptions): Promise<ApiResponse<Body>>;
  /** Every item of a list, page after page. */
  list<Item>(path: string): Promise<Item[]>;
  /** Revokes this client's tokens. It never fails: tokens that are left behind expire. */
  signOut(): Promise<void>;
}

const MAX_RENEWALS_PER_REQUEST: number = 3;

export async function signIn(connection: Connection, clock?: Clock): Promise<Api> {
  const { url } = connection;
  const send: Send = createTransport(url, clock);
  const session = sessionOf(connection, url, send);
  let tokens: Promise<Tokens> = session.open();
  let signingOut: Promise<void> | undefined;

  async function request<Body>(method: string, path: string, options: RequestOptions = {}): Promise<ApiResponse<Body>> {
    for (let renewals: number = 0; ; renewals++) {
      if (signingOut) throw new ConnectionError('signed out');
      const used: Promise<Tokens> = tokens;
      const current: Tokens = await used;
      try {
        const headers: Record<string, string> = { ...options.headers, ...bearer(current) };
        return (await send(method, path, { ...options, headers })) as ApiResponse<Body>;
      } catch (error) {
        if (!hasStatus(error, 401) || renewals === MAX_RENEWALS_PER_REQUEST) throw error;
        // A refresh token works once, so only the first request to notice uses it and the rest wait.
        if (tokens === used && !signingOut) tokens = session.renew(current);
      }
    }
  }

  async function list<Item>(path: string): Promise<Item[]> {
    const first: string = `${path}${path.includes('?') ? '&' : '?'}limit=100`;
    const items: Item[] = [];
    for (let next: string | undefined = first; next !== undefined; ) {
      const { body }: ApiResponse<Page<Item>> = await request<Page<Item>>('GET', next);
      items.push(...body.items);
      next = body.next_cursor ? `${first}&cursor=${encodeURIComponent(body.next_cursor)}` : undefined;
    }
    return items;
  }

  function signOut(): Promise<void> {
    signingOut ??= tokens.then(session.end).catch((): void => {});
    return signingOut;
  }

  try {
    return { url, user: (await request<User>('GET', '/auth/me')).body, request, list, signOut };
  } catch (error) {
    if (error instanceof ApiError) await signOut();
    throw error;
  }
}
