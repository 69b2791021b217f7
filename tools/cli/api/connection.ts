import { constants } from 'node:os';
import { setTimeout as delay } from 'node:timers/promises';
import { type Command, Option } from 'commander';
import { UsageError } from '../errors.ts';
import { printNotice } from '../output.ts';
import { type Api, type Connection, signIn } from './client.ts';
import { EXTERNAL_SIGN_IN, NO_BLOG, readParts } from './stack-parts.ts';

export const DEFAULT_URL: string = 'http://127.0.0.1:3000';
const SIGN_OUT_TIMEOUT_MS: number = 2000;

export const HOW_TO_GIVE_CREDENTIALS: string =
  'to sign in, set FRESHET_EMAIL and FRESHET_PASSWORD, give --email and --password, or set FRESHET_CLIENT_ID and FRESHET_CLIENT_SECRET';

export interface ConnectionOptions {
  url: string;
  email?: string;
  password?: string;
  code?: string;
}

export function urlOption(): Option {
  return new Option('--url <url>', 'URL of the API').env('FRESHET_URL').default(DEFAULT_URL);
}

/** Adds --url and the sign-in options, for every command that talks to a running stack. */
export function addConnectionOptions(command: Command): Command {
  return command
    .addOption(urlOption())
    .addOption(new Option('--email <email>', 'email address of the account to sign in with').env('FRESHET_EMAIL'))
    .addOption(
      new Option(
        '--password <password>',
        "the account's password; prefer the variable, as other users of this machine can see flags",
      ).env('FRESHET_PASSWORD'),
    )
    .addOption(
      new Option('--code <code>', 'MFA code or recovery code; in a terminal, you are prompted if one is needed').env(
        'FRESHET_CODE',
      ),
    )
    .addHelpText('after', '\nTo sign in as an OAuth client instead, set FRESHET_CLIENT_ID and FRESHET_CLIENT_SECRET.');
}

/** An account comes before a client, whose secret has no flag since other users of a machine can see flags. */
export function givenConnection(options: ConnectionOptions): Connection | undefined {
  const { email, password, code } = options;
  const url: string = readUrl(options);
  if (email && password) return { url, email, password, code };
  const { FRESHET_CLIENT_ID: clientId, FRESHET_CLIENT_SECRET: clientSecret } = process.env;
  return clientId && clientSecret ? { url, clientId: clientId.trim(), clientSecret: clientSecret.trim() } : undefined;
}

/** Checks the options, so that a command can refuse them before it starts any work. */
export function readConnection(options: ConnectionOptions): Connection {
  const connection = givenConnection(options);
  if (!connection) throw new UsageError(HOW_TO_GIVE_CREDENTIALS);
  return connection;
}

export function readUrl({ url }: ConnectionOptions): string {
  return readBaseUrl(url || DEFAULT_URL);
}

/** The URL without a trailing slash. Errors do not quote it, as it may hold a password. */
export function readBaseUrl(text: string): string {
  const url: URL | undefined = URL.canParse(text) ? new URL(text) : undefined;
  if (url === undefined || !['http:', 'https:'].includes(url.protocol)) {
    throw new UsageError(`the URL must start with https:// or http://, as in ${DEFAULT_URL}`);
  }
  if (url.username || url.password || url.search) {
    throw new UsageError('the URL must not contain a user name, a password or a query string');
  }
  return url.origin + url.pathname.replace(/\/$/, '');
}

/** For the commands that work on posts, as one of the stack's own accounts. */
export async function withApi<Result>(connection: Connection, work: (api: Api) => Promise<Result>): Promise<Result> {
  const { content, auth } = await readParts(connection.url);
  if (!content) throw new Error(`${NO_BLOG}, so it has no posts`);
  if (auth !== 'own') throw new Error(`${EXTERNAL_SIGN_IN}, and this command needs Freshet's own sign-in`);
  return signedOutAfter(await signIn(connection), work);
}

/** Runs `work`, and signs out however that ends, Ctrl-C included. */
export async function signedOutAfter<Result>(api: Api, work: (api: Api) => Promise<Result>): Promise<Result> {
  async function interrupt(signal: 'SIGINT' | 'SIGTERM'): Promise<void> {
    printNotice('Interrupted.');
    await Promise.race([api.signOut(), delay(SIGN_OUT_TIMEOUT_MS)]);
    process.exit(128 + constants.signals[signal]);
  }

  process.once('SIGINT', interrupt).once('SIGTERM', interrupt);
  try {
    return await work(api);
  } finally {
    process.off('SIGINT', interrupt).off('SIGTERM', interrupt);
    await api.signOut();
  }
}
