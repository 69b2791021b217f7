import { randomBytes } from 'node:crypto';
import { setTimeout as delay } from 'node:timers/promises';
import type { StackParts } from '../../../shared/api/stack.ts';
import { type AdminApi, apiWithToken, type Credentials, HOW_TO_SIGN_IN } from '../api/admin-access.ts';
import { signIn } from '../api/client.ts';
import { nameOf } from '../api/sessions.ts';
import { EXTERNAL_SIGN_IN, NO_BLOG, NO_SIGN_IN } from '../api/stack-parts.ts';
import { describeError } from '../errors.ts';
import { type Check, ensure, NotCheckable, neverCheckable, type Requirement, type Result, type Run } from './check.ts';
import { fileIsKept, fileNotModified, purgeReachesEdge, tokenIsNotKept } from './file-checks.ts';
import { originIsClosed } from './origin-check.ts';
import { ifMatchArrives, missThenHit, notFoundEnds, notModified, publish, tagHeaderHidden } from './post-checks.ts';
import { createProbe } from './probe.ts';
import {
  BURST,
  editGoesFresh,
  purgeAfterRevalidation,
  purgeBurst,
  racingReadsGoFresh,
  shortCopyExpires,
} from './purge-checks.ts';
import { authorizationArrives, challengeKeepsItsName, deleteBodyArrives, revoke } from './token-checks.ts';

/** The stack to check. */
export interface Target {
  url: string;
  originUrl?: string;
  parts: StackParts;
  credentials?: Credentials;
}

interface SmokeOptions {
  timeoutSeconds: number;
  slow: boolean;
  /** Ends the run early. It still cleans up. */
  signal: AbortSignal;
  onResult(result: Result): void;
}

const POST_CHECKS: Check[] = [
  // Before publishing, which may switch the list that it reads to 5-second copies.
  purgeAfterRevalidation,
  publish,
  notFoundEnds,
  missThenHit,
  notModified,
  tagHeaderHidden,
  ifMatchArrives,
  editGoesFresh,
  racingReadsGoFresh,
  shortCopyExpires,
  purgeBurst,
].map((check) => ({ ...check, requires: ['blog', 'admin'] }));

const FILE_CHECKS: Check[] = [fileIsKept, fileNotModified, tokenIsNotKept, purgeReachesEdge];

const OTHER_CHECKS: Check[] = [
  authorizationArrives,
  challengeKeepsItsName,
  deleteBodyArrives,
  revoke,
  originIsClosed,
  neverCheckable(
    'purge-of-404',
    'CloudFront is set not to cache 404s, so there is nothing to purge. See not-found-ends',
  ),
  neverCheckable(
    'purge-during-slow-fetch',
    "a client cannot hold CloudFront's request to your API open until a purge arrives",
  ),
  neverCheckable(
    'viewer-address-arrives',
    "no response shows the client's IP address, and one client cannot tell from throttling",
  ),
  neverCheckable('purge-rate-limits', "reaching CloudFront's limits would cost hundreds of invalidations"),
];

/** Publishing purges two lists; the edit and the deletion each purge those and the post. */
export const MAX_INVALIDATIONS = 2 + 3 + 3 + BURST;

export function maxInvalidations({ parts, credentials }: Target, slow: boolean): number {
  if (!credentials) return 0;
  return parts.content ? MAX_INVALIDATIONS + (slow ? 1 : 0) : 1;
}

/** Why the target does not meet each requirement, where it does not. */
function unmet({ parts: { content, auth }, credentials }: Target): Record<Requirement, string | false> {
  return {
    blog: !content && NO_BLOG,
    tokens: auth === 'none' && NO_SIGN_IN,
    'own-sign-in': auth !== 'own' && (auth === 'none' ? NO_SIGN_IN : EXTERNAL_SIGN_IN),
    admin: !credentials && HOW_TO_SIGN_IN[auth],
  };
}

export async function runSmoke(target: Target, options: SmokeOptions): Promise<Result[]> {
  const { url, originUrl, parts, credentials } = target;
  const { timeoutSeconds, slow, signal, onResult } = options;
  const results: Result[] = [];
  const passed = (name: string): boolean => results.some((one) => one.name === name && one.status === 'passed');
  const reasons = unmet(target);
  const account = credentials && !('token' in credentials) ? credentials : undefined;

  async function record(name: string, work: () => Promise<string>): Promise<void> {
    const result = await toResult(name, work);
    results.push(result);
    onResult(result);
  }

  let api: AdminApi | undefined;
  await record('sign-in', async () => {
    if (!credentials) throw new NotCheckable(HOW_TO_SIGN_IN[parts.auth]);
    api = await signInAsAdmin(credentials);
    return account ? `signed in as ${nameOf(account)}` : "FRESHET_TOKEN was accepted as an admin's";
  });

  const slug = `freshet-smoke-${randomBytes(6).toString('hex')}`;
  const pause = (milliseconds: number): Promise<void> =>
    delay(milliseconds).then(() => {
      if (signal.aborted) throw new NotCheckable('interrupted');
    });
  const run: Run = {
    parts,
    originUrl,
    account,
    api: api ?? { request: () => Promise.reject(new NotCheckable(HOW_TO_SIGN_IN[parts.auth])) },
    probe: createProbe(url),
    slug,
    path: `/posts/${slug}`,
    timeoutSeconds,
    slow,
    pause,
    undo: new Map(),
  };

  for (const check of [...POST_CHECKS, ...(parts.content && credentials ? [] : FILE_CHECKS), ...OTHER_CHECKS]) {
    await record(check.name, async () => {
      if (signal.aborted) throw new NotCheckable('interrupted');
      const reason = check.requires?.map((each) => reasons[each]).find(Boolean);
      if (reason) throw new NotCheckable(reason);
      if (credentials && !api) throw new NotCheckable('sign-in did not pass');
      if (check.needs && !passed(check.needs)) throw new NotCheckable(`${check.needs} did not pass`);
      return check.run(run);
    });
  }
  const admin = api;
  if (admin && (account || run.undo.size > 0)) await record('clean-up', () => cleanUp(run, admin));
  return results;
}

async function toResult(name: string, work: () => Promise<string>): Promise<Result> {
  try {
    return { name, status: 'passed', detail: await work() };
  } catch (error) {
    return { name, status: error instanceof NotCheckable ? 'not_checkable' : 'failed', detail: describeError(error) };
  }
}

async function signInAsAdmin(credentials: Credentials): Promise<AdminApi> {
  if ('token' in credentials) {
    const api = apiWithToken(credentials.url, credentials.token);
    await api.request('GET', '/admin/cache/stats?hours=1');
    return api;
  }
  const api = await signIn(credentials);
  if (api.user.role === 'admin') return api;
  await api.signOut();
  throw new Error(`${nameOf(credentials)} has the role ${api.user.role}, and purging needs an admin`);
}

async function cleanUp({ undo, account }: Run, api: AdminApi): Promise<string> {
  const left: string[] = [];
  for (const [what, remove] of undo) {
    await remove().catch((error: unknown) => left.push(`${what}: ${describeError(error)}`));
  }
  if (account && 'clientId' in account) await api.signOut();
  else if (account) {
    // Not `signOut`, which hides a failure.
    await api
      .request('POST', '/auth/logout')
      .catch((error: unknown) => left.push(`its session: ${describeError(error)}`));
  }
  ensure(left.length === 0, `could not remove ${left.join('; ')}`);
  return 'removed what this run created';
}
