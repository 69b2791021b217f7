import type { Command } from 'commander';
import type { StackParts } from '../../../shared/api/stack.ts';
import { UsageError } from '../errors.ts';
import { type Api, type Connection, signIn } from './client.ts';
import {
  addConnectionOptions,
  type ConnectionOptions,
  givenConnection,
  HOW_TO_GIVE_CREDENTIALS,
  readUrl,
  signedOutAfter,
} from './connection.ts';
import { EXTERNAL_SIGN_IN, NO_SIGN_IN, readParts } from './stack-parts.ts';
import { type ApiResponse, createTransport, type RequestOptions } from './transport.ts';

/** A token has no flag, since other users of a machine can see flags. */
export type Credentials = Connection | { url: string; token: string };

export type AdminApi = Pick<Api, 'request' | 'signOut'>;

/** For the commands that an admin of any provider may run. */
export function addAdminOptions(command: Command): Command {
  const help = "Or set FRESHET_TOKEN to an admin's access token. A stack with auth.external accepts only that.";
  return addConnectionOptions(command).addHelpText('after', help);
}

/** The given credentials that this stack accepts. An account or a client takes precedence over a token. */
export function credentialsFor(auth: StackParts['auth'], options: ConnectionOptions): Credentials | undefined {
  const url = readUrl(options);
  if (auth === 'none') return undefined;
  const connection = auth === 'own' && givenConnection(options);
  if (connection) return connection;
  const token = process.env.FRESHET_TOKEN?.trim().replace(/^Bearer +/i, '');
  if (!token) return undefined;
  // `fetch` quotes a header value that it cannot send.
  if (!/^[!-~]+$/.test(token)) throw new UsageError('FRESHET_TOKEN must hold one access token, and nothing else');
  return { url, token };
}

export const HOW_TO_SIGN_IN: Record<StackParts['auth'], string> = {
  own: `${HOW_TO_GIVE_CREDENTIALS}, or FRESHET_TOKEN`,
  external: `${EXTERNAL_SIGN_IN}, so set FRESHET_TOKEN to an admin's access token`,
  none: `${NO_SIGN_IN}, so it has no admin routes`,
};

/** If the stack cannot be reached and no credentials were given, reports the missing credentials. */
export async function readPartsForSignIn(options: ConnectionOptions, alternative = ''): Promise<StackParts> {
  const url = readUrl(options);
  try {
    return await readParts(url);
  } catch (error) {
    throw credentialsFor('own', options) ? error : new UsageError(HOW_TO_SIGN_IN.own + alternative, { cause: error });
  }
}

/** Uses FRESHET_TOKEN as it is. The CLI neither renews nor revokes a token that it was given. */
export function apiWithToken(url: string, token: string): AdminApi {
  const send = createTransport(url);
  return {
    request<Body>(method: string, path: string, options: RequestOptions = {}): Promise<ApiResponse<Body>> {
      const headers = { ...options.headers, authorization: `Bearer ${token}` };
      return send(method, path, { ...options, headers }) as Promise<ApiResponse<Body>>;
    },
    signOut: async (): Promise<void> => {},
  };
}

/** `alternative` ends each message that says how to sign in. */
export async function withAdmin<Result>(
  options: ConnectionOptions,
  work: (api: AdminApi) => Promise<Result>,
  alternative = '',
): Promise<Result> {
  const { auth } = await readPartsForSignIn(options, alternative);
  const given = credentialsFor(auth, options);
  if (auth === 'none') throw new Error(HOW_TO_SIGN_IN.none + alternative);
  if (!given) throw new UsageError(HOW_TO_SIGN_IN[auth] + alternative);
  return 'token' in given ? work(apiWithToken(given.url, given.token)) : signedOutAfter(await signIn(given), work);
}
