import { randomUUID } from 'node:crypto';
import { createInterface } from 'node:readline';
import { ApiError, ConnectionError, describeError, hasStatus } from '../errors.ts';
import type { ApiResponse, Send } from './transport.ts';

export interface Account {
  email: string;
  password: string;
  /** For an account with a second factor. Without it, a terminal is asked. */
  code?: string;
}

export interface Client {
  clientId: string;
  clientSecret: string;
}

export interface Tokens {
  access_token: string;
  refresh_token?: string;
}

/** How one kind of caller gets, renews and gives up its tokens. */
export interface Session {
  /** Throws a `ConnectionError`, whose cause is the refusal. */
  open(): Promise<Tokens>;
  renew(tokens: Tokens): Promise<Tokens>;
  end(tokens: Tokens): Promise<void>;
}

export function bearer(tokens: Tokens): Record<string, string> {
  return { authorization: `Bearer ${tokens.access_token}` };
}

export function nameOf(caller: Account | Client): string {
  return 'email' in caller ? caller.email : `the client ${caller.clientId}`;
}

export function sessionOf(caller: Account | Client, url: string, send: Send): Session {
  async function toTokens(response: Promise<ApiResponse>): Promise<Tokens> {
    try {
      return readTokens(await response);
    } catch (cause) {
      if (cause instanceof ConnectionError) throw cause;
      throw new ConnectionError(`cannot sign in to ${url} as ${nameOf(caller)}: ${describeError(cause)}`, { cause });
    }
  }
  return 'email' in caller ? accountSession(caller, send, toTokens) : clientSession(caller, send, toTokens);
}

type ToTokens = (response: Promise<ApiResponse>) => Promise<Tokens>;

function accountSession({ email, password, code }: Account, send: Send, toTokens: ToTokens): Session {
  // A device of its own, so that two commands running at once do not replace each other's tokens.
  const device_id = `cli-${randomUUID()}`;

  async function logIn(): Promise<ApiResponse> {
    try {
      return await send('POST', '/auth/login', { body: { email, password, device_id }, repeatable: true });
    } catch (error) {
      if (!(error instanceof ApiError) || error.code !== 'mfa_required') throw error;
      const verify = (code: string): Promise<ApiResponse> =>
        send('POST', '/auth/mfa/verify', { body: { mfa_token: error.mfaToken, code } });
      return code ? verify(code) : withTypedCode(verify);
    }
  }

  const session: Session = {
    open: () => toTokens(logIn()),
    async renew({ refresh_token }) {
      try {
        return readTokens(await send('POST', '/auth/refresh', { body: { refresh_token } }));
      } catch {
        return session.open();
      }
    },
    async end(tokens) {
      const logOut = (current: Tokens): Promise<ApiResponse> =>
        send('POST', '/auth/logout', { headers: bearer(current), attempts: 1 });
      try {
        await logOut(tokens);
      } catch (error) {
        // The refresh token outlives an expired access token, and must not be left behind.
        if (!hasStatus(error, 401)) throw error;
        await logOut(await session.renew(tokens));
      }
    },
  };
  return session;
}

function clientSession({ clientId, clientSecret }: Client, send: Send, toTokens: ToTokens): Session {
  const form = (fields: Record<string, string>): URLSearchParams =>
    new URLSearchParams({ ...fields, client_id: clientId, client_secret: clientSecret });
  const open = (): Promise<Tokens> =>
    toTokens(send('POST', '/oauth/token', { body: form({ grant_type: 'client_credentials' }), repeatable: true }));
  return {
    open,
    renew: open,
    // Not /auth/logout, which would end the tokens of every job that runs as this client.
    async end({ access_token: token }) {
      await send('POST', '/oauth/revoke', { body: form({ token }), attempts: 1 });
    },
  };
}

function readTokens({ body }: ApiResponse): Tokens {
  const { access_token, refresh_token }: Record<string, unknown> = typeof body === 'object' ? { ...body } : {};
  // `fetch` quotes a header value that it cannot send, so check the token before it becomes one.
  if (typeof access_token !== 'string' || !/^[!-~]+$/.test(access_token)) {
    throw new Error('the response contains no tokens, so this is probably not a Freshet API');
  }
  return { access_token, refresh_token: typeof refresh_token === 'string' ? refresh_token : undefined };
}

/** Each wrong code counts towards the account's limit on guesses. */
const ATTEMPTS = 3;

/** Asks the terminal for a second factor's code, and again if `verify` is told that it is wrong. */
async function withTypedCode<Result>(verify: (code: string) => Promise<Result>): Promise<Result> {
  if (!process.stdin.isTTY) {
    throw new Error(
      'the account has a second factor (MFA). Give --code, or set FRESHET_CLIENT_ID and FRESHET_CLIENT_SECRET',
    );
  }
  // The terminal's own line editing leaves Ctrl-C a signal.
  const terminal = createInterface({ input: process.stdin, terminal: false });
  const lines = terminal[Symbol.asyncIterator]();
  try {
    for (let attempt = 1; ; attempt++) {
      process.stderr.write('Code from your authenticator app, or a recovery code: ');
      const { value } = await lines.next();
      if (!value) throw new Error('no code was given');
      try {
        return await verify(value);
      } catch (error) {
        if (attempt === ATTEMPTS || !(error instanceof ApiError) || error.code !== 'wrong_code') throw error;
        process.stderr.write('That code is wrong, or has been used.\n');
      }
    }
  } finally {
    terminal.close();
  }
}
